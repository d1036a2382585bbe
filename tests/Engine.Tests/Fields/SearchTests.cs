using CfdCluster.Compute;
using CfdCluster.Core.Queries;
using CfdCluster.Diagrams;
using CfdCluster.Fields;
using CfdCluster.Fields.Planning;
using CfdCluster.Fields.Reducing;
using CfdCluster.Fields.Search;
using CfdCluster.Fields.Search.Simplifying;
using CfdCluster.Inference;

namespace CfdCluster.Engine.Tests;

/// <summary>
/// Search, forced on fields that are small enough for brute force or dense layers, gives their answers.
/// </summary>
public class SearchTests
{
    private const long Budget = 1L << 28;

    [Fact]
    public async Task Every_task_matches_brute_force()
    {
        var subproblems = 0L;
        foreach (var (cases, count) in new[] { (RandomCases.Fields, 300), (RandomCases.WideFields, 20) })
        {
            await Case.ForAll(cases, count, sample =>
            {
                var field = (Field)sample.Source.Compile();
                var simplifies = subproblems % 2 == 0;
                var (result, progress) = Search(field, sample.Query(Split.None), AsUsual, simplifies);
                Answers.Match(BruteForce.Structures(field, sample.Input), result);
                subproblems += progress.Subproblems;
            });
        }
        Assert.InRange(subproblems, 1000, long.MaxValue);
    }

    [Fact]
    public void Tiny_caches_and_many_searchers_change_no_answer()
    {
        List<SearchProgress> all = [];
        for (var seed = 0; seed < 40; seed++)
        {
            var field = StructuredFields.Planted(seed, variables: 26, terms: 34, zeros: 0.25);
            all.Add(AssertMatchesDense(field, SomeEvidence(field, seed), seed % 2 == 0 ? Crowded : Starved));
        }
        Assert.InRange(all.Count(progress => progress.Evictions > 0), 8, 40);
        Assert.InRange(all.Count(progress => progress.CasesGiven > 0), 8, 40);
    }

    /// <summary>
    /// Formulas at the edge of being satisfiable are where a learned clause could spoil a cached value.
    /// </summary>
    [Fact]
    public void Learning_beside_unsatisfiable_cases_changes_no_answer()
    {
        List<SearchProgress> all = [];
        for (var seed = 0; seed < 40; seed++)
        {
            var field = StructuredFields.Clauses(seed, variables: 17, clauses: 50 + seed);
            var simplifies = seed % 3 == 0;
            all.Add(AssertMatchesDense(field, Evidence.None, seed % 2 == 0 ? Crowded : Starved, simplifies));
        }
        Assert.InRange(all.Sum(progress => progress.Conflicts), 150, long.MaxValue);
    }

    /// <summary>
    /// These are too wide for dense layers, so searches that learn and forget differently check each other.
    /// </summary>
    [Fact]
    public void Hard_formulas_have_one_count_however_they_are_searched()
    {
        var conflicts = 0L;
        for (var seed = 0; seed < 6; seed++)
        {
            var field = StructuredFields.Clauses(seed, variables: 80, clauses: 320 + (4 * seed));
            var query = new Query(Evidence.None, Tasks.Count | Tasks.Marginals);
            var (result, progress) = Search(field, query, Crowded, simplifies: false);
            Answers.Same(Search(field, query, AsUsual, simplifies: true).Result, result);
            conflicts += progress.Conflicts;
        }
        Assert.InRange(conflicts, 1000, long.MaxValue);
    }

    [Fact]
    public void Narrow_components_in_dense_layers_change_no_answer()
    {
        var parts = 0L;
        for (var seed = 0; seed < 40; seed++)
        {
            var field = StructuredFields.Planted(seed, variables: 18, terms: 22, zeros: 0.04);
            parts += AssertMatchesDense(field, SomeEvidence(field, seed), WithSmallDenseParts).NarrowParts;
        }
        Assert.InRange(parts, 100, long.MaxValue);
    }

    [Fact]
    public void The_best_few_and_marginal_map_match_dense_layers()
    {
        for (var seed = 0; seed < 40; seed++)
        {
            var field = StructuredFields.Planted(seed, variables: 14, terms: 18, zeros: 0.2);
            var options = new SolveOptions { Top = 12, Variables = seed % 2 == 0 ? null : ["1", "6", "7", "12"] };
            var expected = field.Infer(Tasks.Best | Tasks.Marginals, options: options);
            var query = new Query(Evidence.None, Tasks.Best | Tasks.Marginals) { Options = options };
            var (actual, _) = Search(field, query, Crowded);
            Answers.Close(Answers.Marginals(expected), Answers.Marginals(actual));
            Assert.Equal(expected.Top!.Count, actual.Top!.DistinctBy(Text).Count());
            foreach (var (wanted, found) in expected.Top.Zip(actual.Top!))
            {
                Answers.Close(wanted.LogWeight, found.LogWeight);
                Answers.Close(found.LogWeight, WeightOf(field, Evidence.None, found));
            }
        }
    }

    [Fact]
    public void Samples_follow_the_marginals_and_are_the_same_on_any_threads()
    {
        var field = StructuredFields.Planted(seed: 3, variables: 20, terms: 24, zeros: 0.15);
        var query = new Query(Evidence.None, Tasks.Best) { Options = new SolveOptions { Samples = 4000 } };
        var (result, progress) = Search(field, query, Crowded, threads: 3);
        var (alone, _) = Search(field, query, Crowded, threads: 1);
        Assert.InRange(progress.CasesGiven, 1, int.MaxValue);
        Assert.Equal(alone.Samples!.Select(Text), result.Samples!.Select(Text));
        Answers.Same(alone, result);
        Answers.Close(result.Samples![0].LogWeight, WeightOf(field, Evidence.None, result.Samples[0]));
        foreach (var (variable, marginals) in field.Infer().Marginals!)
        {
            var share = result.Samples.Count(sample => sample.Assignment[variable] == "0") / 4000.0;
            Assert.InRange(share - marginals["0"], -0.04, 0.04);
        }
    }

    [Fact]
    public void Later_evidence_is_a_sweep_over_the_same_diagram()
    {
        var work = new Work(2, Budget, default);
        for (var seed = 0; seed < 30; seed++)
        {
            var field = StructuredFields.Planted(seed, variables: 18, terms: 22, zeros: seed % 2 == 0 ? 0.04 : 0.3);
            var query = new Query(Evidence.None, Case.AllTasks & ~Tasks.Best) { Memory = Budget };
            var problem = SearchProblem.Prepare(ReducedField.Of(field), 1e9, work);
            var search = new SearchPlanner(field, query) { Adjust = WithSmallDenseParts }.Start(problem, threads: 2);
            search.Finish(work);
            var finished = new FinishedSearch(problem, search.Diagram!, search.Run.Progress);
            for (var row = 0; row < 4; row++)
            {
                var evidence = SomeEvidence(field, (4 * seed) + row);
                var plan = new SearchPlanner(field, query with { Input = evidence }).Sweep(finished)!;
                Answers.Same(field.Infer(query.Tasks, evidence), plan.Solve(work));
            }
        }
    }

    [Fact]
    public void The_diagram_written_out_has_the_fields_answers_and_reads_back()
    {
        for (var seed = 0; seed < 20; seed++)
        {
            var field = StructuredFields.Planted(seed, variables: 14, terms: 18, zeros: 0.3);
            using var written = new StringWriter();
            SearchCompiler.Compile(field, StateName, tooWide: null, new(1, Budget, default)).Write(written);

            // The reader checks that no variable is cased twice, or is in both parts of a factor.
            var actual = Diagram.FromText(written.ToString()).Solve(Case.AllTasks);
            var expected = field.Infer(Case.AllTasks);
            Assert.Equal(expected.Count, actual.Count);
            Answers.Close(expected.LogZ, actual.LogZ);
            foreach (var (state, marginal) in Answers.Marginals(expected))
                Answers.Close(marginal, actual.Marginals!.GetValueOrDefault(state), state);
        }
        Assert.Equal(new(81), StructuredFields.AtMostOne(80).ToDiagram().Solve(Tasks.Count).Count);

        static string StateName(int variable, int state) => $"{variable}={state}";
    }

    [Fact]
    public void Dropping_defined_variables_keeps_the_totals()
    {
        var work = new Work(1, Budget, default);
        var query = new Query(Evidence.None, Tasks.Z | Tasks.Count | Tasks.Entropy) { Memory = Budget };
        var dropped = 0;
        for (var seed = 0; seed < 40; seed++)
        {
            var field = StructuredFields.Circuit(seed, inputs: 6, gates: 16);
            var simplified = SimplifiedField.Of(ReducedField.Of(field), 1e9, onlyTotals: true, work);
            var whole = SimplifiedField.Of(ReducedField.Of(field), 1e9, onlyTotals: false, work);
            dropped += whole.Field.Sizes.Length - simplified.Field.Sizes.Length;
            var problem = new SearchProblem(simplified, Decomposition.FindOrder(simplified.Field, null, work), work);
            var planner = new SearchPlanner(field, query);
            Answers.Same(field.Infer(query.Tasks), planner.Plan(planner.Start(problem, 1), "search").Solve(work));
        }
        Assert.InRange(dropped, 40, int.MaxValue);
    }

    private static SearchSettings AsUsual(SearchSettings settings) => settings;

    /// <summary>Searchers hand each other cases all the time, and forget nearly all that they learn.</summary>
    private static SearchSettings Crowded(SearchSettings settings) =>
        settings with { Searchers = 3, StepsPerRound = 700, RoundsAlone = 0, LeastAtomsToGive = 2, LearnedWords = 40 };

    /// <summary>The cache has room for a few dozen entries.</summary>
    private static SearchSettings Starved(SearchSettings settings) => settings with { Bytes = 56_000 };

    private static SearchSettings WithSmallDenseParts(SearchSettings settings) =>
        Crowded(settings) with
        {
            LeastDenseClauses = 2,
            LeastDenseOperationsPerClause = 0,
            BytesPerDenseEntry = settings.Bytes / 2000,
        };

    private static (FieldResult Result, SearchProgress Progress) Search(
        Field field,
        Query query,
        Func<SearchSettings, SearchSettings> adjust,
        bool simplifies = true,
        int threads = 2
    )
    {
        var work = new Work(threads, Budget, default);
        var observed = ReducedField.Of(field).With(((Evidence)query.Input).Observations.Select(field.Resolve));
        var planner = new SearchPlanner(field, query with { Memory = Budget }) { Adjust = adjust };
        var search = planner.Start(SearchProblem.Prepare(observed, simplifies ? 1e9 : 0, work), threads);
        return ((FieldResult)planner.Plan(search, "search").Solve(work), search.Run.Progress);
    }

    /// <summary>
    /// Checks every task on the diagram, and then the two that a search answers from its cache alone.
    /// </summary>
    private static SearchProgress AssertMatchesDense(
        Field field,
        Evidence evidence,
        Func<SearchSettings, SearchSettings> adjust,
        bool simplifies = true
    )
    {
        var expected = field.Infer(Case.AllTasks, evidence);
        var (actual, progress) = Search(field, new(evidence, Case.AllTasks), adjust, simplifies);
        Answers.Same(expected with { Best = null }, actual with { Best = null });
        Answers.Close(expected.Best?.LogWeight, actual.Best?.LogWeight);
        if (actual.Best is { } best)
            Answers.Close(best.LogWeight, WeightOf(field, evidence, best));
        Answers.Close(expected.LogZ, Search(field, new(evidence, Tasks.Z), adjust, simplifies).Result.LogZ);
        Assert.Equal(expected.Count, Search(field, new(evidence, Tasks.Count), adjust, simplifies).Result.Count);
        return progress;
    }

    private static Evidence SomeEvidence(Field field, int seed)
    {
        var random = new Random(seed);
        var observed = field.Variables[random.Next(field.Variables.Count)];
        var weighed = field.Variables[random.Next(field.Variables.Count)];
        var likelihoods = weighed.States.ToDictionary(state => state, _ => 0.1 + random.NextDouble());
        return Evidence.None.Observe(observed.Name, observed.States[random.Next(2)]).Weigh(weighed.Name, likelihoods);
    }

    private static double? WeightOf(Field field, Evidence evidence, BestAssignment found)
    {
        foreach (var (variable, state) in found.Assignment)
            evidence = evidence.Observe(variable, state);
        return field.Infer(Tasks.Z, evidence).LogZ;
    }

    private static string Text(BestAssignment found) => string.Join(' ', found.Assignment.Values);
}
