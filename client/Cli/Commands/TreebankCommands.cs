using System.CommandLine;
using CfdCluster.Cli.Output;
using CfdCluster.Grammars.Files;
using CfdCluster.Grammars.Learning;
using CfdCluster.Text;
using static System.FormattableString;

namespace CfdCluster.Cli.Commands;

internal sealed class InduceCommand : Command
{
    private readonly Argument<string[]> treebanks = new("TREEBANK")
    {
        Arity = ArgumentArity.OneOrMore,
        Description = "Files of Penn brackets",
    };
    private readonly Option<string> siblings = new("--siblings")
    {
        HelpName = "H",
        Description = "The children that an intermediate label remembers [default: 2]",
    };
    private readonly Option<string> parents = new("--parents")
    {
        HelpName = "V",
        Description = "The ancestors that a label names [default: 1]",
    };
    private readonly Option<string> unknownBelow = new("--unknown-below")
    {
        HelpName = "N",
        Description = "Words seen fewer times become UNK [default: 2]",
    };
    private readonly Option<bool> shapes = new("--shapes")
    {
        Description = "Make them word-shape classes instead, which parse then uses by itself",
    };
    private readonly Option<string> output = new("--output")
    {
        HelpName = "NAME.rules",
        Required = true,
        Description = "With NAME.lex beside it; or a .pcfg",
    };

    public InduceCommand()
        : base("induce", "Read a grammar off a treebank")
    {
        Add(treebanks);
        foreach (var option in (Option[])[siblings, parents, unknownBelow, shapes, output])
            Add(option);
        SetAction(Run);
    }

    private void Run(ParseResult parsed)
    {
        var (inducer, trees, name) = (
            new GrammarInducer(parsed.Integer(siblings, 0, 1000) ?? 2, parsed.Integer(parents, 0, 1000) ?? 1),
            0,
            parsed.GetRequiredValue(output)
        );
        if (ModelKinds.OfFile(name) != Grammars.GrammarKind.Instance)
            throw new UsageException("--output should end in .rules or .pcfg");
        foreach (var path in parsed.GetRequiredValue(treebanks))
        {
            using var stream = ByteInput.OpenFile(path);
            foreach (var (line, tree) in Treebank.Read(stream, path).Where(entry => entry.Tree is not null))
            {
                InputException.At(path, line, () => inducer.Add(tree!));
                trees++;
            }
        }
        var start = inducer.Start
            ?? throw new InputException("there are no trees", parsed.GetRequiredValue(treebanks)[0]);
        var rules = inducer.Rules(parsed.Integer(unknownBelow, 0, int.MaxValue) ?? 2, parsed.GetValue(shapes));
        var keepsCounts = SourceFile.Extension(name) == ".rules";
        var weighted = keepsCounts ? rules : new GrammarTrainer(new(rules, start)).Grammar.Rules;
        GrammarWriter.Write(weighted, start, unknown: null, name).Save();
        Terminal.Error(Invariant($"{name}: {rules.Count:N0} rules from {trees:N0} trees"));
    }
}

internal sealed class EvalCommand : Command
{
    private readonly Argument<string> gold = new("GOLD") { Description = "The right trees" },
        test = new("TEST") { Description = "The parser's, in the same order, with (()) where it had none" };
    private readonly Option<string> format = new("--format")
    {
        HelpName = "text|json",
        Description = "Per cent in a table, or fractions in JSON [default: text]",
    };

    public EvalCommand()
        : base("eval", "Score trees by labelled brackets, as EVALB does")
    {
        Add(gold);
        Add(test);
        Add(format);
        SetAction(Run);
    }

    private void Run(ParseResult parsed)
    {
        var (goldName, testName, score) = (parsed.File(gold)!, parsed.File(test)!, new BracketScore());
        using Stream goldFile = ByteInput.OpenFile(goldName),
            testFile = testName == "-" ? Console.OpenStandardInput() : ByteInput.OpenFile(testName);
        using var found = Treebank.Read(testFile, testName).GetEnumerator();
        foreach (var (line, tree) in Treebank.Read(goldFile, goldName))
        {
            if (!found.MoveNext())
                throw new InputException($"{testName} ends before it has a tree for this one", goldName, line);
            InputException.At(testName, found.Current.Line, () =>
                score.Add(
                    tree ?? throw new InputException("the gold tree for this one has no words"),
                    found.Current.Tree
                )
            );
        }
        if (found.MoveNext())
            throw new InputException(
                $"{goldName} ends before it has a tree for this one",
                testName,
                found.Current.Line
            );

        Terminal.Write(
            parsed.Choice(format, "text", "json") == "json"
                ? Invariant(
                    $"{{\"sentences\":{score.Sentences},{string.Join(',', score.Shares.Select(share => $"\"{share.Name}\":{Numbers.Write(share.Share)}"))}}}\n"
                )
                : string.Join(
                    '\n',
                    Columns.Align([
                        ["sentences", Invariant($"{score.Sentences}")],
                        .. score.Shares.Select(share => new[] { share.Name, Invariant($"{100 * share.Share:0.00}") }),
                    ])
                ) + "\n"
        );
        Terminal.Flush();
    }
}
