using CfdCluster.Diagrams;
using CfdCluster.Fields;
using CfdCluster.Formats;
using CfdCluster.Grammars;
using CfdCluster.Planning;

namespace CfdCluster.Engine.Tests;

/// <summary>
/// Brute force, explicit diagrams and layered kernels give the same answers, however a query is divided.
/// </summary>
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
            foreach (var split in (Split[])[Split.Finest, new(4), new(40), new(200)])
                Answers.Same(whole, sample.Solve(split));
            answered += whole.Status == Status.Ok ? 1 : 0;
        });
        Assert.InRange(answered, 120, 590);
    }

    [Fact]
    public Task Wide_fields_match_brute_force() =>
        Case.ForAll(RandomCases.WideFields, 40, sample =>
            Answers.Match(BruteForce.Structures(sample.Source.Compile(), sample.Input), sample.Solve(Split.None))
        );

    [Fact]
    public async Task A_tight_budget_changes_no_answer()
    {
        var cased = 0;
        await Case.ForAll(RandomCases.WideFields, 40, sample =>
        {
            var (field, whole) = (sample.Source.Compile(), sample.Solve(Split.None));
            if (sample.Text.Contains("E-"))
                return;
            foreach (
                var (budget, split) in ((long, Split)[])
                    [(1500, Split.None), (1500, Split.Finest), (6000, new(500)), (20_000, Split.None)]
            )
            {
                var work = new Work(2, budget, default);
                var plan = field.Plan(sample.Query(split), work);
                var result = LocalRunner.Solve(plan, work);
                Answers.Same(((FieldResult)whole) with { Best = null }, ((FieldResult)result) with { Best = null });
                Answers.Close(Answers.Best(whole)?.Log, Answers.Best(result)?.Log);
                if (result is FieldResult { Best: { } best })
                    Answers.Close(
                        best.LogWeight,
                        ((Field)field)
                            .Infer(
                                Tasks.Z,
                                best.Assignment.Aggregate((Evidence)sample.Input, (all, state) =>
                                    all.Observe(state.Key, state.Value)
                                )
                            )
                            .LogZ
                    );
                cased += plan is CasedPlan ? 1 : 0;
            }
        });
        Assert.InRange(cased, 20, 160);

        var chain = new Case(ModelKind.Field, Samples.Grid(60, 6), Evidence.None);
        var (model, tight) = (chain.Source.Compile(), new Work(1, 120_000, default));
        var query = chain.Query(Split.None, Tasks.Best | Tasks.Marginals);
        Assert.Contains("twice", model.Plan(query, tight).Explain());
        Answers.Same(chain.Solve(Split.None, query.Tasks), model.Solve(query, tight));
    }

    [Fact]
    public Task Rows_in_lanes_equal_rows_one_by_one() => Case.ForAll(RandomCases.Fields, 150, sample =>
        {
            var (field, random) = ((Field)sample.Source.Compile(), new Random(1));
            List<Evidence> rows =
            [
                (Evidence)sample.Input,
                .. Enumerable
                    .Range(0, 150)
                    .Select(_ =>
                        field
                            .Variables.Where(_ => random.Next(3) == 0)
                            .Aggregate(Evidence.None, (row, variable) =>
                                row.Observe(variable.Name, variable.States[random.Next(variable.States.Count)])
                            )
                    ),
            ];
            foreach (var (row, result) in rows.Zip(field.InferEach(rows).ToArray()))
                Answers.Same(field.Infer(evidence: row), result);
        });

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
    public Task A_compiled_sentence_matches_the_chart() => Case.ForAll(RandomCases.Grammars, 300, sample =>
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
            MatchExplicit(layered, grammar.ToDiagram(sentence.Tokens), evidence, name => !name.Contains(' '));
        });

    [Fact]
    public Task A_compiled_field_matches_the_layers() => Case.ForAll(RandomCases.Fields, 300, sample =>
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
            MatchExplicit(sample.Solve(Split.None), field.ToDiagram(), evidence, name =>
                !name.StartsWith("term", StringComparison.Ordinal)
            );
        });

    [Fact]
    public Task Cyclic_grammars_match_their_equations() => Case.ForAll(RandomCases.CyclicGrammars, 300, sample =>
        {
            var (grammar, sentence) = ((Grammar)sample.Source.Compile(), (Sentence)sample.Input);
            var whole = (ParseResult)sample.Solve(Split.None);
            Answers.Same(whole, sample.Solve(Split.Finest));
            var iterated = new IteratedInside(grammar, sentence);
            Assert.Equal(iterated.Sum(), Math.Exp(whole.LogZ!.Value), 1e-17 + Math.Abs(iterated.Sum() * 1e-9));
            if (whole.Status != Status.Ok)
                return;

            // A marginal is the derivative of log Z by its span's log weight.
            foreach (var span in whole.Marginals!.Where((_, index) => index % 5 == 0))
                Assert.Equal((LogZ(span, 1e-5) - LogZ(span, -1e-5)) / 2e-5, span.Marginal, 1e-7);

            double LogZ(SpanMarginal span, double step) =>
                grammar
                    .Parse(
                        new Sentence(sentence.Tokens)
                        {
                            Require = sentence.Require,
                            Forbid = sentence.Forbid,
                            Weights = [.. sentence.Weights, new(span.Label, span.Start, span.End, step)],
                        },
                        Tasks.Z
                    )
                    .LogZ!.Value;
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
        Answers.Close(
            1,
            ((ParseResult)whole).Marginals!.Where(span => span is { Start: 70, End: 71 }).Sum(span => span.Marginal)
        );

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
        foreach (
            var sample in (Case[])
                [
                    Samples.DenseParse(labels: 36, Samples.Words(125)),
                    new(ModelKind.Field, Samples.Grid(11, 11, states: 3), Evidence.None),
                ]
        )
            Answers.Same(sample.Solve(Split.None, Asked), sample.Solve(Split.None, Asked, threads: 3));
    }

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
