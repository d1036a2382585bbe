using CfdCluster.Compute;
using CfdCluster.Core.Plans;
using CfdCluster.Core.Queries;
using CfdCluster.Fields.Bounds;
using CfdCluster.Fields.Reducing;
using CfdCluster.Inference;
using CfdCluster.Text;

namespace CfdCluster.Fields.Plans;

/// <summary>
/// Finds the best assignments by bounds. Nothing foretells how long that takes, so it gets a trial. If that is not
/// enough, the usual method is planned, bounds get a share of what that would cost, and the usual method comes last.
/// </summary>
/// <param name="field">The user's field.</param>
/// <param name="reduced">What is left of it, with no clauses.</param>
/// <param name="query">A query whose only pass is for the best assignments.</param>
/// <param name="estimate">The operations of dense layers, under an order that was quickly found; or infinity.</param>
/// <param name="planUsual">Plans the query without bounds, as one subdiagram, or refuses it.</param>
internal sealed class BoundPlan(
    Field field,
    ReducedField reduced,
    Query query,
    double estimate,
    Func<Work, Plan> planUsual
) : DirectPlan(query)
{
    /// <summary>The budget where the query gives neither steps nor a time limit: about half a minute.</summary>
    public const double UsualSteps = 1L << 34;

    private const double LeastTrialSteps = 1 << 22;
    private const double MostTrialSteps = 1L << 31;

    /// <summary>A field of which this many steps find no assignment is a puzzle, which search may do better.</summary>
    private const double StepsToFindOne = 1 << 28;

    /// <summary>A step takes as long as several dense operations, so a failed trial adds only a little to those.</summary>
    private const double TrialStepsPerOperation = 1.0 / 32;

    private const double StepsPerUsualOperation = 1.0 / 32;

    /// <summary>A search whose longest trial has closed less of its gap than this does not get the usual budget.</summary>
    private const double HopelessGap = 0.01;

    /// <summary>What is spent after the time is up, beyond some steps for each byte of the search.</summary>
    private const double LateSteps = 1 << 24;

    private const long UsualRoom = 256 << 20;

    private readonly int wanted = Math.Max(1, query.Options.Top);
    private readonly long leastBytes = BestSearch.LeastBytes(reduced, Math.Max(1, query.Options.Top));

    public override double Operations => Math.Min(Budget, TrialSteps);

    public override ResultShape Results { get; } = field.Kind.Results;

    /// <summary>Whether the query's budget holds a search at all.</summary>
    public bool Fits => Room >= 0;

    private double AskedSteps =>
        Query.Options.Steps ?? (Query.Options.TimeLimit is null ? UsualSteps : double.PositiveInfinity);

    private double Budget => Math.Min(AskedSteps, Query.MostOperations);

    private double TrialSteps => Math.Clamp(estimate * TrialStepsPerOperation, LeastTrialSteps, MostTrialSteps);

    /// <summary>Half of what is usable stays free, as nodes leave much garbage.</summary>
    private long Room =>
        Math.Min((long)(LayerMemory.Usable(Query.Budget) - leastBytes) / 2, UsualRoom + (2 * leastBytes));

    public override string Explain()
    {
        var budget = double.IsFinite(Budget) ? $"at most {Wording.PowerOfTwo(Budget)} steps" : "until the time limit";
        var dense = double.IsFinite(estimate) ? $"take about {Wording.PowerOfTwo(estimate)} operations" : "be very wide";
        return FormattableString.Invariant($"variables {reduced.Sizes.Length:N0} after evidence and zeros\n")
            + $"method branch and bound, as dense layers would {dense}\n"
            + $"work {budget}; other methods are weighed after {Wording.PowerOfTwo(Operations)}\n"
            + $"memory at most {Wording.Bytes(leastBytes + Room)}\n"
            + "split into one subdiagram";
    }

    public override Result Answer(Work work)
    {
        if (Query.Options.TimeLimit == TimeSpan.Zero && Query.Options.Top == 0)
            return AnswerLate(work);
        Result? bounded = null;
        try
        {
            return Search(work, ref bounded, out var usual) ?? usual!.Solve(work);
        }
        catch (OutOfTimeException) when (bounded is not null && Query.Options.Top == 0)
        {
            return bounded;
        }
    }

    /// <summary>Returns the answer, or null with the plan that is to find it. The search's memory is then free.</summary>
    /// <param name="work">The budget.</param>
    /// <param name="bounded">Is set to the best so far, if there is one, however the search ends.</param>
    /// <param name="usual">The usual plan, if it was made.</param>
    private Result? Search(Work work, ref Result? bounded, out Plan? usual)
    {
        using var reservation = work.Reserve(leastBytes + (2 * Room));
        var search = new BestSearch(reduced, wanted, Room, work);
        usual = null;
        try
        {
            if (Run(search, Math.Min(TrialSteps, StepsToFindOne + leastBytes), work))
                return Finished(search, work);
            if (search.Found.Any() && Run(search, TrialSteps, work))
                return Finished(search, work);
            usual = TryPlanUsual(work, out var objection);
            if (Run(search, FurtherSteps(search, usual), work))
                return Finished(search, work);
            bounded = BestSoFar(search);
            return usual is null ? throw Refusal(search, objection!) : null;
        }
        catch (OutOfTimeException)
        {
            bounded = BestSoFar(search);
            throw;
        }
    }

    private bool Run(BestSearch search, double steps, Work work)
    {
        var mostSteps = Math.Min(steps, Budget);
        work.Announce(Math.Clamp(mostSteps - search.Steps, 0, UsualSteps));
        return search.Run(mostSteps);
    }

    private Plan? TryPlanUsual(Work work, out RefusedException? objection)
    {
        objection = null;
        try
        {
            var usual = planUsual(work);
            Query.CheckQuota(usual.Operations, Query.MostOperations);
            return usual;
        }
        catch (RefusedException refusal)
        {
            objection = refusal;
            return null;
        }
    }

    /// <summary>Bounds rule out little until they have an assignment, so then the usual method comes first.</summary>
    private double FurtherSteps(BestSearch search, Plan? usual)
    {
        if (usual is not null)
            return search.Found.Any() ? usual.Operations * StepsPerUsualOperation : 0;
        var hasUsualBudget = Query.Options is { Steps: null, TimeLimit: null };
        var isHopeless = search.Steps >= MostTrialSteps && search.Nodes > 1 && search.ClosedGap < HopelessGap;
        return hasUsualBudget && isHopeless ? 0 : Budget;
    }

    /// <summary>The time is up, but no search has anything to show, so one gets a small effort and no clock.</summary>
    private Result AnswerLate(Work work)
    {
        using var reservation = work.Reserve(leastBytes + (2 * Room));
        var search = new BestSearch(reduced, wanted: 1, Room, work);
        var isDone = search.Run(LateSteps + leastBytes);
        if (isDone && !search.Found.Any())
            return Finished(search, work);
        return BestSoFar(search) ?? TimeLimit.Bounded(Results, best: null, search.UpperBound);
    }

    private Result? BestSoFar(BestSearch search) =>
        search.Found.FirstOrDefault() is { } states ? TimeLimit.Bounded(Results, Named(states), search.UpperBound) : null;

    private Result Finished(BestSearch search, Work work)
    {
        List<BestAssignment> found = [.. search.Found.Select(Named).OrderByDescending(one => one.LogWeight)];
        if (found.Count == 0)
            return new ImpossiblePlan(field, Query).Solve(work);
        return new FieldResult
        {
            Best = Query.Asks(Tasks.Best) ? found[0] : null,
            Top = Query.Options.Top > 0 ? found : null,
        };
    }

    /// <summary>The log weight is taken from the tables, and not from the rounded scores.</summary>
    private BestAssignment Named(int[] states)
    {
        var logWeight = 0.0;
        foreach (var table in reduced.Tables)
            logWeight += Math.Log(table.Weights[Table.Entry(table.Scope, reduced.Sizes, states)]);
        return new(logWeight, field.Named(reduced.Restore(states)));
    }

    private RefusedException Refusal(BestSearch search, RefusedException objection)
    {
        var found = search.Found.FirstOrDefault() is { } states
            ? $"the best log weight so far is {Wording.SixDecimals(Named(states).LogWeight)}"
            : "no assignment has been found";
        var remedy = search.Steps >= Query.MostOperations
            ? $"the quota for one query is {Wording.PowerOfTwo(Query.MostOperations)} operations, whatever --steps says"
            : "raise --steps, or give --time-limit to get the best so far";
        return new(
            $"branch and bound stopped after {Wording.PowerOfTwo(search.Steps)} steps and "
                + FormattableString.Invariant($"{search.Nodes:N0} nodes: {found}, ")
                + $"and none is above {Wording.SixDecimals(search.UpperBound)}; {remedy}. "
                + $"Without bounds, {objection.Message}",
            objection.LacksMemory
        );
    }
}
