using CfdCluster.Compute;
using CfdCluster.Core.Queries;
using CfdCluster.Fields;
using CfdCluster.Fields.Plans;
using CfdCluster.Inference;

namespace CfdCluster.Engine.Tests;

/// <summary>The planner picks search where dense layers cannot serve, and search keeps within its limits.</summary>
public class MethodChoiceTests
{
    private static readonly Work Work = new(2, 1L << 30, default);

    [Fact]
    public void A_narrow_field_gets_dense_layers_and_a_wide_one_with_zeros_gets_search()
    {
        var query = new Query(Evidence.None, Tasks.Z | Tasks.Count | Tasks.Marginals);
        Assert.StartsWith("method dense layers", StructuredFields.AtMostOne(10).Plan(query, Work).ExplainWithMethod());
        foreach (var variables in new[] { 36, 80 })
        {
            var plan = StructuredFields.AtMostOne(variables).Plan(query, Work);
            Assert.StartsWith("method search", plan.ExplainWithMethod());
            var result = (FieldResult)plan.Solve(Work);
            var total = 1.0 + (variables * (variables + 1) / 2);
            Answers.Close(Math.Log(total), result.LogZ);
            Answers.Close(8 / total, result.Marginals!["7"]["1"]);
            Assert.Equal(new(variables + 1), result.Count);
        }
    }

    [Fact]
    public void A_wide_core_is_searched_and_its_grid_goes_to_dense_layers()
    {
        var plan = (SearchPlan)StructuredFields.AtMostOneAndGrid(80, 10).Plan(new(Evidence.None, Tasks.Z), Work);
        var logZ = plan.Solve(Work).LogZ;
        Assert.InRange(plan.Search.Run.Progress.NarrowParts, 1, 200);

        // With ten of the many, dense layers solve it. Each of the others adds its weight to the case that all ten are
        // 0.
        var small = StructuredFields.AtMostOneAndGrid(10, 10);
        var allZero = Evidence.None;
        for (var variable = 0; variable < 10; variable++)
            allZero = allZero.Observe($"{variable}", "0");
        var others = Math.Log(Enumerable.Range(11, 70).Sum()) + small.Infer(Tasks.Z, allZero).LogZ!.Value;
        Answers.Close(Answers.LogSum([small.Infer(Tasks.Z).LogZ!.Value, others]), logZ);
    }

    [Fact]
    public void From_the_second_query_on_evidence_needs_no_search()
    {
        var field = StructuredFields.AtMostOne(80);
        for (var observed = 0; observed < 3; observed++)
        {
            var plan = field.Plan(new(Evidence.None.Observe($"{observed}", "0"), Tasks.Marginals), Work);
            Assert.StartsWith(observed == 0 ? "search" : "a sweep", plan.Method);
            Answers.Close(Math.Log(3241 - (observed + 1)), plan.Solve(Work).LogZ);
        }
    }

    [Fact]
    public void A_search_stops_at_its_steps_its_quota_or_its_memory_and_says_so()
    {
        var field = StructuredFields.Clauses(seed: 1, variables: 300, clauses: 700);
        var query = new Query(Evidence.None, Tasks.Marginals);
        var bySteps = Refusal(query with { Options = new SolveOptions { Steps = 1 << 20 } });
        Assert.Matches(@"budget of 2\^20 steps, after [\d,]+ subproblems.*--steps", bySteps.Message);
        Assert.False(bySteps.LacksMemory);
        Assert.Contains("the quota for one query, 2^20", Refusal(query with { MostOperations = 1 << 20 }).Message);
        var byMemory = Refusal(query with { Memory = 4 << 20 });
        Assert.Contains("--memory", byMemory.Message);
        Assert.True(byMemory.LacksMemory);

        RefusedException Refusal(Query limited) => Assert.Throws<RefusedException>(() => field.Solve(limited, Work));
    }

    [Fact]
    public void A_search_stops_when_it_is_cancelled()
    {
        var field = StructuredFields.Clauses(seed: 1, variables: 300, clauses: 700);
        var plan = Assert.IsType<SearchPlan>(field.Plan(new(Evidence.None, Tasks.Z), Work));
        using var cancellation = new CancellationTokenSource();
        var stepsBefore = plan.Search.Run.Progress.Steps;
        Assert.ThrowsAny<OperationCanceledException>(() => plan.Solve(new ImpatientWork(cancellation)));
        Assert.InRange(plan.Search.Run.Progress.Steps - stepsBefore, 1, 1 << 22);
    }

    /// <summary>Cancels at its tenth checkpoint. A timer could fire late on a busy machine.</summary>
    private sealed class ImpatientWork(CancellationTokenSource cancellation) : Work(1, 1L << 30, cancellation.Token)
    {
        private int checkpoints;

        public override void Checkpoint(long operations = 0)
        {
            checkpoints++;
            if (checkpoints == 10)
                cancellation.Cancel();
            base.Checkpoint(operations);
        }
    }
}
