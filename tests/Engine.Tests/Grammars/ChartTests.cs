using CfdCluster.Compute;
using CfdCluster.Core.Plans;
using CfdCluster.Core.Queries;
using CfdCluster.Grammars;
using CfdCluster.Inference;
using CfdCluster.Semirings;

namespace CfdCluster.Engine.Tests;

public class ChartTests
{
    [Fact]
    public async Task Cyclic_grammars_match_their_equations()
    {
        var compared = 0;
        await Case.ForAll(RandomCases.CyclicGrammars, 300, sample =>
        {
            var grammar = (Grammar)sample.Source.Compile();
            var sentence = (Sentence)sample.Input;
            var whole = (ParseResult)sample.Solve(Split.None);
            Answers.Same(whole, sample.Solve(Split.Finest));
            var expected = new IteratedInside(grammar, sentence).Sum();
            Assert.Equal(expected, Math.Exp(whole.LogZ!.Value), 1e-17 + Math.Abs(expected * 1e-9));
            if (whole.Status != Status.Ok)
                return;
            compared++;
            foreach (var span in whole.Marginals!.Where((_, index) => index % 5 == 0))
                Assert.Equal(MarginalByDifferences(grammar, sentence, span), span.Marginal, 1e-7);
        });
        Assert.InRange(compared, 100, 300);
    }

    [Theory]
    [InlineData(0.1)]
    [InlineData(1e-12)]
    [InlineData(1e9)]
    public void A_long_sentence_is_the_same_in_tiles_and_on_threads(double wordWeight)
    {
        const Tasks Asked = Tasks.Z | Tasks.Best | Tasks.Marginals;
        var sample = Samples.DenseParse(labels: 3, Samples.Words(150), wordWeight);
        var whole = sample.Solve(Split.None, Asked);
        Answers.Same(whole, sample.Solve(new(100_000), Asked));

        // In this grammar every tree has exactly one label over each word.
        var overOneWord = ((ParseResult)whole).Marginals!.Where(span => span is { Start: 70, End: 71 });
        Answers.Close(1, overOneWord.Sum(span => span.Marginal));

        // A weight far outside a double's range forces the wide representation, and on the root it only shifts log Z.
        var forced = new Sentence(Samples.Words(150)) { Weights = [new("L0", 0, 150, 5000)] };
        var wide = (sample with { Input = forced }).Solve(Split.None, Asked);
        Answers.Close(whole.LogZ + 5000, wide.LogZ);
        Answers.Close(Answers.Marginals(whole), Answers.Marginals(wide));
    }

    [SkippableTheory]
    [InlineData("large", 160, long.MaxValue)]
    [InlineData("small", 300, 1 << 26)]
    public void A_long_treebank_sentence_stays_in_plain_doubles(string name, int length, long operationsInATile)
    {
        var grammar = Grammar.Load(Folders.Shared($"data/treebank/{name}.rules"), unknown: "UNK");
        var words = File.ReadLines(Folders.Shared("data/treebank/dev40.txt")).SelectMany(line => line.Split(' '));
        var work = new Work(1, 1L << 32, default);
        var sentence = new Sentence([.. words.Take(length)]);
        var plan = grammar.Plan(new(sentence, Tasks.Z) { Split = new(operationsInATile) }, work);
        var layers = new Layer[plan.Subdiagrams];
        for (var tile = 0; tile < layers.Length; tile++)
        {
            var children = Array.ConvertAll(plan.Children(tile), child => layers[child]);
            layers[tile] = plan.Inside(tile, plan.Query.Passes().Single(), children, work).Layer;
            Assert.IsType<Layer<Real>>(layers[tile]);
        }
    }

    /// <summary>A marginal is the derivative of log Z by its span's log weight.</summary>
    private static double MarginalByDifferences(Grammar grammar, Sentence sentence, SpanMarginal span)
    {
        const double Step = 1e-5;
        return (LogZ(Step) - LogZ(-Step)) / (2 * Step);

        double LogZ(double logWeight)
        {
            var weighted = new Sentence(sentence.Tokens)
            {
                Require = sentence.Require,
                Forbid = sentence.Forbid,
                Weights = [.. sentence.Weights, new(span.Label, span.Start, span.End, logWeight)],
            };
            return grammar.Parse(weighted, Tasks.Z).LogZ!.Value;
        }
    }
}
