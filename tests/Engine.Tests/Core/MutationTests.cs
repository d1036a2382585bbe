using System.Text;
using CfdCluster.Core;
using CfdCluster.Fields;
using CfdCluster.Grammars;
using CfdCluster.Grammars.Files;
using CfdCluster.Inference;
using CfdCluster.Text;

namespace CfdCluster.Engine.Tests;

/// <summary>A damaged file ends in a result or in an error that names it, within bounds on time and memory.</summary>
public class MutationTests
{
    private static readonly string[] Splices =
    [
        "",
        "0",
        "-1",
        "1e999",
        "99999999999",
        "2000000",
        "\"",
        "'",
        "\\",
        "(",
        ")",
        "[",
        "]",
        "{",
        "}",
        ";",
        ",",
        "|",
        "#",
        "/*",
        "->",
        "\n",
        "\0",
        "é",
        "<",
        "&",
        "\uFFFE",
        " ",
    ];
    private static readonly Field Car = Field.Load(Folders.Example("car.bif"));
    private static readonly Grammar English = Grammar.Load(Folders.Example("english.pcfg"));

    [Theory]
    [InlineData("english.pcfg")]
    [InlineData("car.bif")]
    [InlineData("lunch.cfd")]
    [InlineData("sentences.txt")]
    [InlineData("conditions.jsonl")]
    [InlineData("breakdowns.csv")]
    [InlineData("car.xml")]
    [InlineData("grid.uai")]
    [InlineData("f.cnf")]
    [InlineData("g.rules")]
    [InlineData("g.lex")]
    [InlineData("e.evid")]
    [InlineData("e.jsonl")]
    [InlineData("t.ptb")]
    public Task Every_reader_survives_damage(string name) =>
        Task.Run(() =>
            {
                var (original, random, errors) = (Sample(name), new Random(11), 0);
                for (var round = 0; round < 600; round++)
                {
                    var text = original;
                    for (var change = random.Next(1, 4); change > 0; change--)
                    {
                        var at = random.Next(text.Length + 1);
                        text =
                            text[..at]
                            + Splices[random.Next(Splices.Length)]
                            + text[Math.Min(text.Length, at + (random.Next(12) == 0 ? 5000 : random.Next(4)))..];
                    }
                    var before = GC.GetAllocatedBytesForCurrentThread();
                    try
                    {
                        errors += Use(name, Encoding.UTF8.GetBytes(text));
                    }
                    catch (InputException fault)
                    {
                        Assert.True(
                            fault.File is not null && (fault.Line is not null || fault.Cause.Contains("no rules")),
                            $"{fault.Message}\n{text}"
                        );
                        errors++;
                    }
                    Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 200 << 20);
                }
                Assert.InRange(errors, 10, 5000);
            })
            .WaitAsync(Cfd.Patience);

    private static string Sample(string name) =>
        name switch
        {
            "car.xml" => Car.Kind.Write(Car, name).File.ReadText(),
            "grid.uai" => Samples.Grid(2, 3),
            "f.cnf" => "c a formula\np cnf 6 3\nc p weight -2 0.5 0\n1 -2 0\n2 3\n0 -1 2 -4 5 6 0\n",
            "g.rules" => "3\tS\tN\tV\n1\tS\tN\n",
            "g.lex" => "a\tN 2\tV 1\nb\tV 3\n",
            "e.evid" => "2\n1 0 0\n2 1 1 2 0\n",
            "e.jsonl" => "{\"Fuel\": \"empty\", \"Lights\": [\"dim\", \"off\"]}\n{\"Starts\": {\"no\": 0.8}}\n",
            "t.ptb" => "( (S (NP-SBJ (N a))\n  (VP (V b) (NP (-NONE- *)))))\n(ROOT (N c))\n",
            _ => File.ReadAllText(Folders.Example(name)),
        };

    /// <summary>Returns the number of lines whose own result is an error.</summary>
    private static int Use(string name, byte[] bytes)
    {
        if (name == "t.ptb")
            return Treebank.Read(new MemoryStream(bytes), name).Count(tree => tree.Tree is null);
        if (name.StartsWith("g.", StringComparison.Ordinal))
            BitParReader.Read(File("g.rules"), File("g.lex"), null, null);
        else if (ModelKinds.OfFile(name) is { } kind)
            new ModelSource(kind, File(name)).Compile();
        else
        {
            Model model = name is "sentences.txt" or "conditions.jsonl" ? English : Car;
            var results = model
                .SolveEach(
                    new(Evidence.None, Case.AllTasks),
                    [.. InputReader.Read(model.Vocabulary, new MemoryStream(bytes), name)],
                    new(1, 1 << 26, default)
                )
                .ToList();
            Assert.All(results, result => Assert.True(result.Line > 0 && ResultJson.Write(result).Length > 0));
            return results.Count(result => result.Status == Status.Error);
        }
        return 0;

        SourceFile File(string wanted) => new(wanted, wanted == name ? bytes : Encoding.UTF8.GetBytes(Sample(wanted)));
    }
}
