using CfdCluster.Compute;
using CfdCluster.Core.Plans;
using CfdCluster.Core.Queries;
using CfdCluster.Fields.Bounds;
using CfdCluster.Inference;

namespace CfdCluster.Fields.Plans;

/// <summary>
/// The plan of a query whose time ran out before it had anything to show: a short branch and bound, with no clock.
/// </summary>
/// <remarks>
/// For marginal MAP it maximises over the summed variables too. A sum is at most its largest term times the number of
/// terms, which gives the bound. The assignment is reported only if its own sum is narrow enough to be computed.
/// </remarks>
internal sealed class LateBoundPlan(BestProblem problem) : DirectPlan(problem.Query)
{
    /// <summary>The steps for a small field. A large one gets enough for a few sweeps.</summary>
    private const double LeastSteps = 1 << 24;

    private readonly BoundMemory memory = BoundMemory.Of(problem);

    public override double Operations => Math.Min(LeastSteps + memory.LeastBytes, Query.MostOperations);

    public override ResultShape Results => problem.Model.Kind.Results;

    public override string Explain() => "method a short branch and bound, as the time limit is zero";

    public override Result Answer(Work work)
    {
        if (!memory.Fits)
            throw new RefusedException("the time limit passed, and the budget has no room to find a bound", true);
        using var reservation = work.Reserve(memory.Bytes);
        var search = new BestSearch(problem.Reduced, wanted: 1, memory.Room, work);
        var isDone = search.Run(Operations);
        search.DropTree();
        if (isDone && search.Found.Count == 0)
            return new ImpossiblePlan(problem.Model, Query).Solve(work);
        var best = search.Found is [var states] ? Weigh(states, work) : null;
        return TimeLimit.Bounded(Results, best, search.UpperBound + problem.LogSummedStates);
    }

    private BestAssignment? Weigh(int[] states, Work work)
    {
        if (problem.IsSummed is null)
            return problem.Named(states);
        var summed = problem.Given(states, work).TrySum(work);
        return summed?.Named(new int[summed.Reduced.Sizes.Length]);
    }
}
