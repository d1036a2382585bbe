using System.Text;
using CfdCluster.Compute;
using CfdCluster.Grammars;
using CfdCluster.Grammars.Files;
using CfdCluster.Grammars.Learning;

namespace CfdCluster.Engine.Tests;

public class GrammarLearningTests
{
    private static readonly Work Work = new(1, 1L << 32, default);

    [Fact]
    public void Induction_reads_penn_brackets_and_names_labels_as_nltk_does()
    {
        var inducer = new GrammarInducer(siblings: 2, parents: 1);
        inducer.Add(Read("( (S (NP-SBJ-1 (-NONE- *))\n (VP (V ran) (-LRB- x) (PP=2 (P to)) (. .))))"));
        Assert.Equal(
            [
                "PP^<VP> P",
                "ROOT S^<ROOT>",
                "S^<ROOT> VP^<S>",
                "VP^<S> V VP|<-LRB--PP>^<S>",
                "VP|<-LRB--PP>^<S> -LRB- VP|<PP-.>^<S>",
                "VP|<PP-.>^<S> PP^<VP> .",
            ],
            inducer
                .Rules(0, false)
                .Where(rule => !rule.Children[0].IsWord)
                .Select(rule => $"{rule.Parent} {string.Join(' ', rule.Children.Select(child => child.Text))}")
                .Order(StringComparer.Ordinal)
        );
        Assert.Equal(
            Status.Ok,
            new Grammar(inducer.Rules(2, usesShapes: true)).Parse(["Walking", "y", "9", "!"]).Status
        );
    }

    [SkippableTheory]
    [InlineData("small", 1, 0)]
    [InlineData("large", 2, 1)]
    public void Induction_gives_the_shared_grammars(string name, int siblings, int parents)
    {
        var inducer = new GrammarInducer(siblings, parents);
        using var stream = File.OpenRead(Folders.Shared("data/treebank/train.ptb.gz"));
        foreach (var (_, tree) in Treebank.Read(stream, "train"))
            inducer.Add(tree!);
        var (ours, theirs) = (
            (Grammar)GrammarWriter.Write(inducer.Rules(2, false), "ROOT", "UNK", "g.rules").Compile(),
            Grammar.Load(Folders.Shared($"data/treebank/{name}.rules"))
        );
        Assert.Equal(Weights(theirs).Keys.Order(), Weights(ours).Keys.Order());
        Answers.Close(Weights(theirs), Weights(ours));
    }

    [Fact]
    public void Brackets_are_scored_as_evalb_scores_them()
    {
        var score = new BracketScore();
        score.Add(
            Read("(ROOT (S (NP (N a)) (VP (V b) (PRT (R c))) (. .)))"),
            Read("(ROOT (S (NP (N a) (V b)) (VP (ADVP (R c) (N .)))))")
        );
        score.Add(Read("(ROOT (S (NP (N a)) (V b)))"), null);
        Assert.Equal([0.5, 0.5, 0.5, 0.5, 0.4, 0], score.Shares.Select(share => share.Share));
    }

    [Fact]
    public async Task Expected_counts_are_the_gradient_of_log_z()
    {
        var compared = 0;
        await Case.ForAll(RandomCases.CyclicGrammars, 60, sample =>
        {
            // Normalising a random grammar can make its cycles critical, so each label gets a heavy rule of its own.
            var trainer = new GrammarTrainer(
                Grammar.FromText(sample.Text + string.Concat("SABC".Select(label => $"{label} -> 'z' [0.5]\n")))
            );
            var (grammar, tokens) = (trainer.Grammar, ((Sentence)sample.Input).Tokens);
            var counts = trainer.Expect([new(1, new Sentence(tokens))], double.MaxValue, Work);
            if (counts.Used == 0)
                return;
            compared++;
            foreach (var (index, count) in trainer.RuleCounts(counts.Values).Index())
                Assert.Equal((LogZ(index, 1e-5) - LogZ(index, -1e-5)) / 2e-5, count, 1e-7);

            double LogZ(int changed, double step) =>
                new Grammar(
                    grammar.Rules.Select(
                        (rule, index) => index == changed ? rule with { Weight = rule.Weight * Math.Exp(step) } : rule
                    )
                )
                    .Parse(tokens, Tasks.Z)
                    .LogZ!.Value;
        });
        Assert.InRange(compared, 25, 60);
    }

    private static Tree Read(string text) =>
        Treebank.Read(new MemoryStream(Encoding.UTF8.GetBytes(text)), "t").Single().Tree!;

    private static Dictionary<string, double> Weights(Grammar grammar) =>
        grammar.Rules.ToDictionary(rule => $"{rule.Parent} {string.Join(' ', rule.Children)}", rule => rule.Weight);
}
