using CfdCluster.Core.Queries;
using CfdCluster.Diagrams;
using CfdCluster.Fields;
using CfdCluster.Grammars;

namespace CfdCluster.Engine.Tests;

/// <summary>The explicit diagrams of sections 6 and 7 have the stated sizes, and agree with the fast kernels.</summary>
public class CompiledDiagramTests
{
    [Theory]
    [InlineData(11, 1.0)]
    [InlineData(14, 0.6)]
    public void Matrix_products_and_joined_vectors_match_the_explicit_diagram(int labels, double density)
    {
        var random = new Random(1);
        var grammar = new Grammar(
            Grammar
                .FromText(Samples.DenseGrammar(labels))
                .Rules.Where(rule => rule.Children.Count == 1 || random.NextDouble() < density)
        );
        Assert.Equal(density == 1, grammar.Binary.DenseGroups.All(group => group >= 0));
        foreach (var words in (string[][])[Samples.Words(3), Samples.Words(10)])
            MatchExplicit(
                grammar.Parse(words, Case.AllTasks, new() { MinMarginal = 0 }),
                grammar.ToDiagram(words),
                Evidence.None,
                name => !name.Contains(' '),
                isChecked: false
            );

        // Wide weights go one lane at a time, so they check the longer rows.
        var (plain, forced) = (
            new Sentence(Samples.Words(37)),
            new Sentence(Samples.Words(37)) { Weights = [new("L0", 0, 37, 5000)] }
        );
        Answers.Close(
            Answers.Marginals(grammar.Parse(forced, Tasks.Marginals)),
            Answers.Marginals(grammar.Parse(plain, Tasks.Marginals))
        );
    }

    [Fact]
    public async Task A_compiled_sentence_matches_the_chart()
    {
        var compared = 0;
        await Case.ForAll(RandomCases.Grammars, 300, sample =>
        {
            var (grammar, sentence) = ((Grammar)sample.Source.Compile(), (Sentence)sample.Input);
            if (!sentence.Tokens.All(grammar.Binary.Lexicon.ContainsKey))
                return;
            var evidence = Evidence.None;
            foreach (var span in sentence.Require)
                evidence = evidence.Observe(BruteForce.Span(span.Label, span.Start, span.End), "1");
            foreach (var span in sentence.Forbid)
                evidence = evidence.Observe(BruteForce.Span(span.Label, span.Start, span.End), "0");
            var layered = (
                sample with
                {
                    Input = new Sentence(sentence.Tokens) { Require = sentence.Require, Forbid = sentence.Forbid },
                }
            ).Solve(Split.None);
            compared += layered.Status == Status.Ok ? 1 : 0;
            MatchExplicit(layered, grammar.ToDiagram(sentence.Tokens), evidence, name => !name.Contains(' '));
        });
        Assert.InRange(compared, 60, 300);
    }

    [Fact]
    public async Task A_compiled_field_matches_the_layers()
    {
        var compared = 0;
        await Case.ForAll(RandomCases.Fields, 300, sample =>
        {
            var (field, evidence) = ((Field)sample.Source.Compile(), Evidence.None);
            foreach (var (variable, states) in ((Evidence)sample.Input).Observations)
            {
                foreach (var state in field.Variables[field.Vocabulary.Find(variable)].States)
                    evidence = evidence.Weigh(
                        $"{variable}={state}",
                        new Dictionary<string, double>
                        {
                            ["0"] = 1,
                            ["1"] = states.FirstOrDefault(known => known.State == state).Likelihood,
                        }
                    );
            }
            var layered = sample.Solve(Split.None);
            compared += layered.Status == Status.Ok ? 1 : 0;
            MatchExplicit(layered, field.ToDiagram(), evidence, name =>
                !name.StartsWith("term", StringComparison.Ordinal)
            );
        });
        Assert.InRange(compared, 120, 300);
    }

    /// <summary>Theorem 1. A grid three wide has width 4, however long it is.</summary>
    [Theory]
    [InlineData(2)]
    [InlineData(3)]
    [InlineData(4)]
    public void A_field_compiles_to_order_N_d_to_the_w(int states)
    {
        var fields = Array.ConvertAll([10, 20, 40, 80], length => Field.FromText(Samples.Grid(length, 3, states)));
        var ratios = Array.ConvertAll(fields, field =>
            field.ToDiagram().Size / (field.Terms.Count * Math.Pow(states, 4))
        );
        Assert.All(ratios, ratio => Assert.InRange(ratio, 0.2, 3));
        Assert.InRange(ratios[^1] / ratios[^2], 0.9, 1.1);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public void A_sentence_compiles_to_order_G_n_cubed(int labels)
    {
        var grammar = Grammar.FromText(Samples.DenseGrammar(labels));
        var ratios = Array.ConvertAll([8, 16, 32], length =>
            grammar.ToDiagram(Samples.Words(length)).Size / Math.Pow(labels * length, 3)
        );
        Assert.All(ratios, ratio => Assert.InRange(ratio, 0.15, 0.5));
        Assert.True(ratios[^1] <= ratios[0] * 1.1);
    }

    [Fact]
    public void A_cyclic_grammar_has_no_finite_diagram() =>
        Assert.Contains(
            "'S'",
            Assert.Throws<RefusedException>(() => Grammar.FromText("S -> S [.5] | 'a' [.5]").ToDiagram(["a"])).Message
        );

    /// <summary>The diagram goes through its text, so that the reader checks both variable constraints.</summary>
    private static void MatchExplicit(
        Result layered,
        Diagram compiled,
        Evidence evidence,
        Func<string, bool> isShared,
        bool isChecked = true
    )
    {
        using var text = new StringWriter();
        if (isChecked)
            compiled.Write(text);
        var result = (isChecked ? Diagram.FromText(text.ToString()) : compiled).Solve(Case.AllTasks, evidence);
        Assert.Equal(layered.Count, result.Count);
        Answers.Close(layered.LogZ, result.LogZ, "log Z");
        Answers.Close(Answers.Best(layered)?.Log, result.Best?.LogWeight, "the best log weight");
        Answers.Close(
            Answers.Marginals(layered),
            Answers.Marginals(result).Where(pair => isShared(pair.Key)).ToDictionary()
        );
    }
}
