using CfdCluster.Compute;
using CfdCluster.Core.Queries;
using CfdCluster.Fields;
using CfdCluster.Fields.Bounds;
using CfdCluster.Fields.Plans;
using CfdCluster.Fields.Reducing;
using CfdCluster.Inference;
using static CfdCluster.Engine.Tests.HardFields;

namespace CfdCluster.Engine.Tests;

/// <summary>Branch and bound finds what brute force and dense layers find, and its bounds always hold.</summary>
public class BoundTests
{
    private static readonly Work Plenty = new(1, 1L << 32, default);

    [Fact]
    public Task Small_fields_with_evidence_match_brute_force() =>
        Case.ForAll(RandomCases.Fields, 300, sample =>
        {
            var field = (Field)sample.Source.Compile();
            var evidence = ((Evidence)sample.Input).Observations.Select(field.Resolve);
            var reduced = ReducedField.Of(field).With(evidence);
            var options = new SolveOptions { Top = 6 };
            var query = new Query(sample.Input, Tasks.Best) { Memory = 1 << 30, Options = options };
            var plan = ByBounds(BestProblem.Of(field, query, reduced));
            var result = (FieldResult)plan.Solve(Plenty);
            var all = BruteForce.Structures(field, sample.Input);
            Assert.Equal(all.Count == 0 ? Status.Impossible : Status.Ok, result.Status);
            var expected = all.Select(one => one.Log).OrderDescending().Take(options.Top);
            AssertSameLogs(expected, result.Top?.Select(one => one.LogWeight));
        });

    /// <summary>With no room, nothing is eliminated and every node starts from the first field.</summary>
    [Theory]
    [InlineData(1, 1 << 28, 16)]
    [InlineData(1, 20_000, 11)]
    [InlineData(1, 0, 9)]
    [InlineData(7, 1 << 28, 16)]
    [InlineData(7, 0, 12)]
    public void Hard_fields_match_dense_layers_and_every_pause_has_a_true_bound(int wanted, long room, int bits)
    {
        var branched = 0;
        var pauses = 0;
        for (var seed = 0; seed < 24; seed++)
        {
            var random = new Random(seed);
            var blocks = wanted == 1 ? 1 + (seed % 3) : 1;
            var field = Blocks(random, (Weights)(seed % 4), blocks, bits);
            var options = new SolveOptions { Top = wanted, Threads = 1 };
            var expected = field.Infer(Tasks.Z, options: options).Top?.Select(one => one.LogWeight).ToArray() ?? [];
            var search = new BestSearch(ReducedField.Of(field), wanted, room, Plenty);
            for (var steps = 20_000.0; !search.Run(steps); steps *= 2)
            {
                Assert.True(search.UpperBound >= expected.FirstOrDefault(double.NegativeInfinity), $"seed {seed}");
                pauses++;
                if (seed % 5 == 0)
                    search.DropTree();
            }
            AssertSameLogs(expected, search.Found.Select(states => LogWeight(field, field.Named(states))));
            Assert.Distinct(search.Found.Select(states => string.Join(' ', states)));
            branched += search.Nodes > 1 ? 1 : 0;
        }
        Assert.InRange(branched, 10, 24);
        Assert.InRange(pauses, 24, int.MaxValue);
    }

    [Fact]
    public void Marginal_map_matches_dense_layers_and_its_late_bound_holds()
    {
        for (var seed = 0; seed < 40; seed++)
        {
            var random = new Random(seed);
            var field = Blocks(random, (Weights)(seed % 4), blocks: 1 + (seed % 2), bits: 7);
            string[] names = [field.Names[0], .. field.Names[1..].Where(_ => random.Next(2) == 0)];
            var options = new SolveOptions { Variables = names, Top = 3 };
            var expected = field.Infer(Tasks.Best, options: options).Top?.Select(one => one.LogWeight).ToArray() ?? [];
            var query = new Query(Evidence.None, Tasks.Best) { Memory = 1 << 30, Options = options };
            var result = (FieldResult)ByBounds(BestProblem.Of(field, query, ReducedField.Of(field))).Solve(Plenty);
            AssertSameLogs(expected, result.Top?.Select(one => one.LogWeight));
            if (expected.Length == 0)
                continue;

            var late = field.Infer(Tasks.Best, options: options with { Top = 0, TimeLimit = TimeSpan.Zero });
            Assert.InRange(expected[0], late.Best!.LogWeight - 1e-8, late.UpperBound!.Value);
            foreach (var best in new[] { result.Best!, late.Best })
            {
                Assert.Equal(names, best.Assignment.Keys);
                var given = best.Assignment.Aggregate(Evidence.None, (all, one) => all.Observe(one.Key, one.Value));
                AssertSameLogs([field.Infer(Tasks.Z, given).LogZ!.Value], [best.LogWeight]);
            }
        }
    }

    [Fact]
    public void Marginal_map_over_most_of_a_wide_grid_goes_by_bounds()
    {
        var field = Field.FromText(Samples.Grid(50, 50));
        var options = new SolveOptions { Variables = [.. field.Names.Where((_, index) => index % 7 > 0)] };
        var best = field.Infer(Tasks.Best, options: options).Best!;
        var given = best.Assignment.Aggregate(Evidence.None, (all, one) => all.Observe(one.Key, one.Value));
        AssertSameLogs([field.Infer(Tasks.Z, given).LogZ!.Value], [best.LogWeight]);
        Assert.True(best.LogWeight > field.Infer(Tasks.Best).Best!.LogWeight);
    }

    /// <summary>The 1e-300 entries make the first scores too coarse to tell the others apart.</summary>
    [Fact]
    public void Tiny_differences_decide_beside_huge_ones()
    {
        var random = new Random(1);
        const int Count = 30_000;
        var variables = Enumerable.Range(0, Count).Select(index => new Variable($"v{index}", ["a", "b", "c"]));
        var winners = random.GetItems([0, 1], Count);
        var terms = winners.Select((state, index) => new Term([index], [1 - (state * 1e-9), 1 - 5e-10, 1e-300]));
        var search = new BestSearch(ReducedField.Of(new(variables, terms)), wanted: 1, room: 1 << 28, Plenty);
        Assert.True(search.Run(double.PositiveInfinity));
        Assert.Equal(winners, search.Found.Single());
    }

    [Fact]
    public void A_grid_that_is_far_too_wide_for_dense_layers_is_solved_alike_on_any_threads()
    {
        var field = Field.FromText(Samples.Grid(50, 50));
        Assert.Contains("branch and bound", field.Plan(new(Evidence.None, Tasks.Best), Plenty).Explain());
        var result = field.Infer(Tasks.Best, options: new() { Threads = 1 });
        Answers.Close(LogWeight(field, result.Best!.Assignment) / 1000, result.Best.LogWeight / 1000);
        Answers.Same(result, field.Infer(Tasks.Best, options: new() { Threads = 4 }));
    }

    [Fact]
    public void Dense_layers_take_over_where_the_steps_run_out()
    {
        var field = Complete(23);
        Assert.IsType<BoundPlan>(field.Plan(new(Evidence.None, Tasks.Best), Plenty));
        var result = field.Infer(Tasks.Best, options: new() { Steps = 1 });
        Answers.Same(field.Infer(Tasks.Z | Tasks.Best) with { LogZ = null }, result);
    }

    [Theory]
    [InlineData(1e6, double.PositiveInfinity, "raise --steps")]
    [InlineData(1e12, 1e6, "the quota for one query")]
    public void A_refusal_says_how_far_the_search_got(double steps, double quota, string remedy)
    {
        var options = new SolveOptions { Steps = steps };
        var query = new Query(Evidence.None, Tasks.Best) { Options = options, MostOperations = quota };
        var refusal = Assert.Throws<RefusedException>(() => Complete(90).Solve(query, Plenty));
        Assert.Matches(@"after 2\^2\d.* steps and \d+ nodes: the best log weight so far is \d", refusal.Message);
        Assert.Contains(remedy, refusal.Message);
    }

    private static BoundPlan ByBounds(BestProblem problem) =>
        new(problem.TrySum(Plenty)!, estimate: 1e12, _ => throw new InvalidOperationException("Bounds gave up."));

    private static void AssertSameLogs(IEnumerable<double> expected, IEnumerable<double>? actual) =>
        Assert.Equal(expected, actual ?? [], (first, second) => Math.Abs(first - second) <= 2e-9);
}
