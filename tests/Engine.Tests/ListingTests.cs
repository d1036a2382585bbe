using CfdCluster.Diagrams;
using CfdCluster.Fields;
using CfdCluster.Formats;
using CfdCluster.Grammars;
using CfdCluster.Planning;

namespace CfdCluster.Engine.Tests;

/// <summary>The K best, samples, marginal MAP and the other decoders, against brute force.</summary>
public class ListingTests
{
    [Theory]
    [InlineData("Grammar")]
    [InlineData("Field")]
    [InlineData("Diagram")]
    public Task The_k_best_and_samples_match_brute_force(string kind) =>
        Case.ForAll(RandomCases.Of(Enum.Parse<ModelKind>(kind)), 200, sample =>
        {
            const int Draws = 1500;
            var all = BruteForce
                .Structures(sample.Source.Compile(), sample.Input)
                .ToDictionary(structure => structure.Text, structure => structure.Log);
            var (top, draws) = Lists(
                Solve(
                    sample,
                    Tasks.Best,
                    new()
                    {
                        Top = 12,
                        Samples = Draws,
                        Seed = 5,
                    }
                )
            );
            Assert.Equal(
                (Math.Min(12, all.Count), all.Count == 0 ? 0 : Draws),
                (top.DistinctBy(one => one.Text).Count(), draws.Count)
            );
            foreach (var (expected, actual) in all.Values.OrderDescending().Zip(top))
                Answers.Close(expected, actual.Log);
            foreach (var (text, log) in top.Concat(draws.Distinct()))
                Answers.Close(all[text], log);

            var logZ = Answers.LogSum(all.Values);
            foreach (var (text, log) in top.Take(4))
            {
                var share = Math.Min(1, Math.Exp(log - logZ));
                Assert.Equal(
                    share * Draws,
                    draws.Count(draw => draw.Text == text),
                    2 + (5 * Math.Sqrt(Draws * share * (1 - share)))
                );
            }
            Assert.Equal(draws.Take(20), Lists(Solve(sample, Tasks.Z, new() { Samples = 20, Seed = 5 })).Samples);
        });

    [Fact]
    public Task Marginal_map_sums_the_others_out() => Case.ForAll(RandomCases.Fields, 300, sample =>
        {
            var field = (Field)sample.Source.Compile();
            string[] asked = [.. field.Names.Where((_, variable) => variable % 3 == 0)];
            var sums = BruteForce
                .Structures(field, sample.Input)
                .GroupBy(structure => string.Join(' ', structure.Parts.Where((_, variable) => variable % 3 == 0)))
                .ToDictionary(
                    group => group.Key,
                    group => Answers.LogSum([.. group.Select(structure => structure.Log)])
                );
            var result = (FieldResult)Solve(sample, Tasks.Best | Tasks.Marginals, new() { Variables = asked, Top = 5 });
            var top = Lists(result).Top;
            Assert.Equal(Math.Min(5, sums.Count), top.Count);
            foreach (var (expected, (text, log)) in sums.Values.OrderDescending().Zip(top))
            {
                Answers.Close(expected, log);
                Answers.Close(sums[text], log);
            }
            Assert.Equal(sums.Count == 0 ? null : asked, result.Marginals?.Keys);
        });

    [Fact]
    public void Cycles_of_weight_one_give_ever_longer_trees() =>
        Assert.Equal(
            ["(S (A (B a)))", "(S (A (S (A (B a)))))"],
            Grammar
                .FromText("S -> A\nA -> S | B\nB -> 'a'")
                .Parse(["a"], options: new() { Top = 2 })
                .Top!.Select(one => one.Tree.ToString())
        );

    [Fact]
    public void Max_recall_has_the_most_expected_brackets_of_any_binary_tree()
    {
        var grammar = Grammar.FromText($"S -> L0 L0 [1]\n{Samples.DenseGrammar(2)}");
        foreach (var sentence in Enumerable.Range(0, 10).Select(seed => new Sentence(Samples.Words(5, seed))))
        {
            var parse = grammar.Parse(
                sentence,
                Tasks.Best | Tasks.Marginals,
                new() { MaxRecall = true, MinMarginal = 0 }
            );
            var (marginals, free) = (
                Answers.Marginals(parse),
                Grammar.FromText($"S -> L0 L0 [1] | L0 L1 [1] | L1 L0 [1] | L1 L1 [1]\n{Samples.DenseGrammar(2)}")
            );
            var recalls = BruteForce
                .Structures(free, sentence)
                .ToDictionary(tree => tree.Text, tree => tree.Parts.Sum(marginals.GetValueOrDefault));
            Answers.Close(recalls.Values.Max(), recalls[parse.Best!.Tree.ToString()]);
        }
    }

    [Fact]
    public void Tags_restrict_words_and_binarising_can_be_undone()
    {
        var grammar = Grammar.FromText(
            "S -> X^<S> S|<N> [1]\nS|<N> -> N N [.5] | N V [.5]\nX^<S> -> N [1]\nN -> 'a/b' [.9] | 'UNK' [.1]\nV -> 'UNK' [1]",
            unknown: "UNK"
        );
        var parse = grammar.Parse(
            ["a/b/N", "c/N", "a/b/V"],
            Tasks.Best | Tasks.Marginals,
            new() { Tagged = true, Unbinarize = true }
        );
        Assert.Equal("(S (X (N a/b)) (N c) (V a/b))", parse.Best!.Tree.ToString());
        Assert.Equal(["N", "N", "S", "V", "X"], parse.Marginals!.Select(span => span.Label).Order());
    }

    [Fact]
    public void An_open_vocabulary_takes_brackets_and_any_tagged_word()
    {
        var grammar = Grammar.FromText("S -> D N [1]\nD -> 'a' [.7] | '-LRB-' [.3]\nN -> '<shape>' [1]");
        Answers.Close(Math.Log(0.3), grammar.Parse(["(", "dog"], Tasks.Z).LogZ);
        Answers.Close(Math.Log(0.3), grammar.Parse(["THE/D", "dog/N"], Tasks.Z, new() { Tagged = true }).LogZ);
    }

    private static Result Solve(Case sample, Tasks tasks, SolveOptions options) =>
        ResultJson.Read(
            sample.Kind,
            ResultJson.Write(
                sample
                    .Source.Compile()
                    .Solve(sample.Query(Split.Finest, tasks) with { Options = options }, new(1, 1L << 32, default))
            )
        );

    private static (List<(string Text, double Log)> Top, List<(string Text, double Log)> Samples) Lists(Result result)
    {
        return result switch
        {
            ParseResult parse => Both(parse.Top, parse.Samples, one => parse with { Best = one }),
            FieldResult field => Both(field.Top, field.Samples, one => field with { Best = one }),
            DiagramResult diagram => Both(diagram.Top, diagram.Samples, one => diagram with { Best = one }),
            _ => default,
        };

        static (List<(string, double)>, List<(string, double)>) Both<T>(
            IEnumerable<T>? top,
            IEnumerable<T>? samples,
            Func<T, Result> asBest
        ) =>
            (
                [.. (top ?? []).Select(one => Answers.Best(asBest(one))!.Value)],
                [.. (samples ?? []).Select(one => Answers.Best(asBest(one))!.Value)]
            );
    }
}
