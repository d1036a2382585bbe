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
        var dense = Grammar.FromText(Samples.DenseGrammar(labels));
        var grammar = new Grammar(dense.Rules.Where(rule => rule.Children.Count == 1 || random.NextDouble() < density));
        Assert.Equal(density == 1, grammar.Binary.DenseGroups.All(group => group >= 0));
        foreach (var words in new[] { Samples.Words(3), Samples.Words(10) })
        {
            var layered = grammar.Parse(words, Case.AllTasks, new() { MinMarginal = 0 });
            AssertMatches(layered, grammar.ToDiagram(words), Evidence.None, IsSpan);
        }

        // A huge weight on the root forces wide numbers, which go one lane at a time. They check the longer rows.
        var plain = new Sentence(Samples.Words(37));
        var wide = new Sentence(plain.Tokens) { Weights = [new("L0", 0, 37, 5000)] };
        Answers.Close(
            Answers.Marginals(grammar.Parse(wide, Tasks.Marginals)),
            Answers.Marginals(grammar.Parse(plain, Tasks.Marginals))
        );
    }

    [Fact]
    public async Task A_compiled_sentence_matches_the_chart()
    {
        var compared = 0;
        await Case.ForAll(RandomCases.Grammars, 300, sample =>
        {
            var grammar = (Grammar)sample.Source.Compile();
            var sentence = (Sentence)sample.Input;
            if (!sentence.Tokens.All(grammar.Binary.Lexicon.ContainsKey))
                return;
            var evidence = Evidence.None;
            foreach (var span in sentence.Require)
                evidence = evidence.Observe(BruteForce.Span(span.Label, span.Start, span.End), "1");
            foreach (var span in sentence.Forbid)
                evidence = evidence.Observe(BruteForce.Span(span.Label, span.Start, span.End), "0");
            var unweighted = new Sentence(sentence.Tokens) { Require = sentence.Require, Forbid = sentence.Forbid };
            var layered = (sample with { Input = unweighted }).Solve(Split.None);
            if (layered.Status == Status.Ok)
                compared++;
            AssertMatches(layered, ThroughText(grammar.ToDiagram(sentence.Tokens)), evidence, IsSpan);
        });
        Assert.InRange(compared, 60, 300);
    }

    [Fact]
    public async Task A_compiled_field_matches_the_layers()
    {
        var compared = 0;
        await Case.ForAll(RandomCases.Fields, 300, sample =>
        {
            var field = (Field)sample.Source.Compile();
            var evidence = OnStateVariables(field, (Evidence)sample.Input);
            var layered = sample.Solve(Split.None);
            if (layered.Status == Status.Ok)
                compared++;
            AssertMatches(layered, ThroughText(field.ToDiagram()), evidence, IsState);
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
    public void A_cyclic_grammar_has_no_finite_diagram()
    {
        var grammar = Grammar.FromText("S -> S [.5] | 'a' [.5]");
        var refusal = Assert.Throws<RefusedException>(() => grammar.ToDiagram(["a"]));
        Assert.Contains("'S'", refusal.Message);
    }

    /// <summary>
    /// Whether a sentence's variable is a labelled span. The others are uses of rules, and have spaces.
    /// </summary>
    private static bool IsSpan(string variable) => !variable.Contains(' ');

    /// <summary>Whether a field's variable is a state, and not an entry of a term.</summary>
    private static bool IsState(string variable) => !variable.StartsWith("term", StringComparison.Ordinal);

    /// <summary>A field's evidence as likelihoods of its diagram's variables, of which each state has one.</summary>
    private static Evidence OnStateVariables(Field field, Evidence given)
    {
        var evidence = Evidence.None;
        foreach (var (variable, states) in given.Observations)
        {
            foreach (var state in field.Variables[field.Vocabulary.Find(variable)].States)
            {
                var likelihood = states.FirstOrDefault(known => known.State == state).Likelihood;
                var likelihoods = new Dictionary<string, double> { ["0"] = 1, ["1"] = likelihood };
                evidence = evidence.Weigh($"{variable}={state}", likelihoods);
            }
        }
        return evidence;
    }

    /// <summary>
    /// Writes a diagram and reads it back, so that the reader checks both constraints on its variables.
    /// </summary>
    private static Diagram ThroughText(Diagram diagram)
    {
        using var text = new StringWriter();
        diagram.Write(text);
        return Diagram.FromText(text.ToString());
    }

    private static void AssertMatches(Result layered, Diagram diagram, Evidence evidence, Func<string, bool> isInBoth)
    {
        var result = diagram.Solve(Case.AllTasks, evidence);
        Assert.Equal(layered.Count, result.Count);
        Answers.Close(layered.LogZ, result.LogZ, "log Z");
        Answers.Close(Answers.Best(layered)?.Log, result.Best?.LogWeight, "the best log weight");
        var marginals = Answers.Marginals(result).Where(pair => isInBoth(pair.Key)).ToDictionary();
        Answers.Close(Answers.Marginals(layered), marginals);
    }
}
