using CfdCluster.Diagrams;
using CfdCluster.Fields;
using CfdCluster.Formats;
using CfdCluster.Grammars;
using CfdCluster.Planning;

namespace CfdCluster.Engine.Tests;

/// <summary>Brute force, explicit diagrams and layered kernels give the same answers, however a query is divided.</summary>
public class AgreementTests
{
    [Theory]
    [InlineData("Grammar")]
    [InlineData("Field")]
    [InlineData("Diagram")]
    public async Task Every_division_matches_brute_force(string kind)
    {
        var answered = 0;
        await Case.ForAll(RandomCases.Of(Enum.Parse<ModelKind>(kind)), 600, sample =>
        {
            var whole = sample.Solve(Split.None);
            Answers.Match(BruteForce.Structures(sample.Source.Compile(), sample.Input), whole);
            foreach (var split in (Split[])[Split.Finest, new(4), new(40), new(200)]) Answers.Same(whole, sample.Solve(split));
            answered += whole.Status == Status.Ok ? 1 : 0;
        });
        Assert.InRange(answered, 120, 590);
    }

    [Fact]
    public Task Wide_fields_match_brute_force() => Case.ForAll(RandomCases.WideFields, 40, sample =>
        Answers.Match(BruteForce.Structures(sample.Source.Compile(), sample.Input), sample.Solve(Split.None)));

    [Fact]
    public Task A_compiled_sentence_matches_the_chart() => Case.ForAll(RandomCases.Grammars, 300, sample =>
    {
        var (grammar, sentence) = ((Grammar)sample.Source.Compile(), (Sentence)sample.Input);
        if (!sentence.Tokens.All(grammar.Binary.Lexicon.ContainsKey)) return;
        var evidence = Evidence.None;
        foreach (var span in sentence.Require) evidence = evidence.Observe(BruteForce.Span(span.Label, span.Start, span.End), "1");
        foreach (var span in sentence.Forbid) evidence = evidence.Observe(BruteForce.Span(span.Label, span.Start, span.End), "0");
        var layered = (sample with { Input = new Sentence(sentence.Tokens) { Require = sentence.Require, Forbid = sentence.Forbid } }).Solve(Split.None);
        MatchExplicit(layered, grammar.ToDiagram(sentence.Tokens), evidence, name => !name.Contains(' '));
    });

    [Fact]
    public Task A_compiled_field_matches_the_layers() => Case.ForAll(RandomCases.Fields, 300, sample =>
    {
        var (field, evidence) = ((Field)sample.Source.Compile(), Evidence.None);
        foreach (var (variable, states) in ((Evidence)sample.Input).Observations)
        {
            foreach (var state in field.Variables[field.Vocabulary.Find(variable)].States)
                evidence = evidence.Weigh($"{variable}={state}", new Dictionary<string, double> { ["0"] = 1, ["1"] = states.FirstOrDefault(known => known.State == state).Likelihood });
        }
        MatchExplicit(sample.Solve(Split.None), field.ToDiagram(), evidence, name => !name.StartsWith("term", StringComparison.Ordinal));
    });

    [Fact]
    public Task Cyclic_grammars_match_their_equations() => Case.ForAll(RandomCases.CyclicGrammars, 300, sample =>
    {
        var (grammar, sentence) = ((Grammar)sample.Source.Compile(), (Sentence)sample.Input);
        var whole = (ParseResult)sample.Solve(Split.None);
        Answers.Same(whole, sample.Solve(Split.Finest));
        var iterated = new IteratedInside(grammar, sentence);
        Assert.Equal(iterated.Sum(), Math.Exp(whole.LogZ!.Value), 1e-17 + Math.Abs(iterated.Sum() * 1e-9));
        if (whole.Status != Status.Ok) return;

        // A marginal is the derivative of log Z by its span's log weight.
        foreach (var span in whole.Marginals!.Where((_, index) => index % 5 == 0))
            Assert.Equal((LogZ(span, 1e-5) - LogZ(span, -1e-5)) / 2e-5, span.Marginal, 1e-7);

        double LogZ(SpanMarginal span, double step) => grammar.Parse(
            new Sentence(sentence.Tokens) { Require = sentence.Require, Forbid = sentence.Forbid, Weights = [.. sentence.Weights, new(span.Label, span.Start, span.End, step)] },
            Tasks.Z).LogZ!.Value;
    });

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
        Answers.Close(1, ((ParseResult)whole).Marginals!.Where(span => span is { Start: 70, End: 71 }).Sum(span => span.Marginal));

        // A weight far outside a double's range forces the wide representation, and on the root it only shifts log Z.
        var forced = new Sentence(Samples.Words(150)) { Weights = [new("L0", 0, 150, 5000)] };
        var wide = (sample with { Input = forced }).Solve(Split.None, Asked);
        Answers.Close(whole.LogZ + 5000, wide.LogZ);
        Answers.Close(Answers.Marginals(whole), Answers.Marginals(wide));
    }

    [Fact]
    public void Threads_change_no_answer()
    {
        const Tasks Asked = Tasks.Z | Tasks.Best | Tasks.Marginals;
        foreach (var sample in (Case[])[Samples.DenseParse(labels: 36, Samples.Words(125)), new(ModelKind.Field, Samples.Grid(11, 11, states: 3), Evidence.None)])
            Answers.Same(sample.Solve(Split.None, Asked), sample.Solve(Split.None, Asked, threads: 3));
    }

    /// <summary>The diagram goes through its text, so that the reader checks both variable constraints.</summary>
    private static void MatchExplicit(Result layered, Diagram compiled, Evidence evidence, Func<string, bool> isShared)
    {
        using var text = new StringWriter();
        compiled.Write(text);
        var result = Diagram.FromText(text.ToString()).Solve(Case.AllTasks, evidence);
        Assert.Equal(layered.Count, result.Count);
        Answers.Close(layered.LogZ, result.LogZ, "log Z");
        Answers.Close(Answers.Best(layered)?.Log, result.Best?.LogWeight, "the best log weight");
        Answers.Close(Answers.Marginals(layered), Answers.Marginals(result).Where(pair => isShared(pair.Key)).ToDictionary());
    }
}
