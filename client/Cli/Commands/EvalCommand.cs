using System.CommandLine;
using CfdCluster.Cli.Flags;
using CfdCluster.Cli.Output;
using CfdCluster.Grammars.Files;
using CfdCluster.Grammars.Learning;
using CfdCluster.Text;
using static System.FormattableString;

namespace CfdCluster.Cli.Commands;

internal sealed class EvalCommand : Command
{
    private readonly Argument<string> gold = new("GOLD") { Description = "The right trees" };
    private readonly Argument<string> test = new("TEST")
    {
        Description = "The parser's, in the same order, with (()) where it had none",
    };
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

    private static BracketScore Score(string goldName, string testName)
    {
        var score = new BracketScore();
        using var goldFile = ByteInput.OpenFile(goldName);
        using var testFile = testName == "-" ? Console.OpenStandardInput() : ByteInput.OpenFile(testName);
        using var testTrees = Treebank.Read(testFile, testName).GetEnumerator();
        foreach (var (goldLine, goldTree) in Treebank.Read(goldFile, goldName))
        {
            if (!testTrees.MoveNext())
                throw EndsEarly(testName, goldName, goldLine);
            var (testLine, testTree) = testTrees.Current;
            if (goldTree is null)
                throw new InputException("the gold tree for this one has no words", testName, testLine);
            InputException.At(testName, testLine, () => score.Add(goldTree, testTree));
        }
        if (testTrees.MoveNext())
            throw EndsEarly(goldName, testName, testTrees.Current.Line);
        return score;
    }

    private static InputException EndsEarly(string shorterFile, string longerFile, int line) =>
        new($"{shorterFile} ends before it has a tree for this one", longerFile, line);

    private static string ToJson(BracketScore score)
    {
        var shares = score.Shares.Select(share => $"\"{share.Name}\":{Numbers.Write(share.Share)}");
        return Invariant($"{{\"sentences\":{score.Sentences},{string.Join(',', shares)}}}");
    }

    private static string ToTable(BracketScore score)
    {
        List<string[]> rows = [["sentences", Invariant($"{score.Sentences}")]];
        foreach (var (name, share) in score.Shares)
            rows.Add([name, Invariant($"{100 * share:0.00}")]);
        return string.Join('\n', Columns.Align(rows));
    }

    private void Run(ParseResult parsed)
    {
        var score = Score(parsed.File(gold)!, parsed.File(test)!);
        var isJson = parsed.Given(format)?.Choice("text", "json") == "json";
        var text = isJson ? ToJson(score) : ToTable(score);
        Terminal.Write($"{text}\n");
        Terminal.Flush();
    }
}
