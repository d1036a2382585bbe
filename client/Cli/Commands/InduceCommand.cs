using System.CommandLine;
using CfdCluster.Cli.Flags;
using CfdCluster.Cli.Output;
using CfdCluster.Grammars.Files;
using CfdCluster.Grammars.Learning;
using CfdCluster.Text;
using static System.FormattableString;

namespace CfdCluster.Cli.Commands;

internal sealed class InduceCommand : Command
{
    private const int MostRemembered = 1000;
    private const int DefaultSiblings = 2;
    private const int DefaultParents = 1;
    private const int DefaultUnknownBelow = 2;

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
        Add(siblings);
        Add(parents);
        Add(unknownBelow);
        Add(shapes);
        Add(output);
        SetAction(Run);
    }

    /// <summary>Gives a file's trees to the inducer, and returns their number.</summary>
    private static int AddTrees(GrammarInducer inducer, string path)
    {
        var trees = 0;
        using var stream = ByteInput.OpenFile(path);
        foreach (var (line, tree) in Treebank.Read(stream, path))
        {
            if (tree is null)
                continue;
            InputException.At(path, line, () => inducer.Add(tree));
            trees++;
        }
        return trees;
    }

    private void Run(ParseResult parsed)
    {
        var inducer = new GrammarInducer(
            parsed.Given(siblings)?.WholeNumber(0, MostRemembered) ?? DefaultSiblings,
            parsed.Given(parents)?.WholeNumber(0, MostRemembered) ?? DefaultParents
        );
        var name = parsed.GetRequiredValue(output);
        if (ModelKinds.OfFile(name) != Grammars.GrammarKind.Instance)
            throw new UsageException("--output should end in .rules or .pcfg");

        var paths = parsed.GetRequiredValue(treebanks);
        var trees = 0;
        foreach (var path in paths)
            trees += AddTrees(inducer, path);
        var start = inducer.Start ?? throw new InputException("there are no trees", paths[0]);
        var leastCount = parsed.Given(unknownBelow)?.WholeNumber(0, int.MaxValue) ?? DefaultUnknownBelow;
        var rules = inducer.Rules(leastCount, parsed.GetValue(shapes));

        // BitPar's files hold counts. Any other holds probabilities, which the trainer's grammar has.
        var keepsCounts = SourceFile.Extension(name) == ".rules";
        var weighted = keepsCounts ? rules : new GrammarTrainer(new(rules, start)).Grammar.Rules;
        GrammarWriter.Write(weighted, start, unknown: null, name).Save();
        Terminal.Error(Invariant($"{name}: {rules.Count:N0} rules from {trees:N0} trees"));
    }
}
