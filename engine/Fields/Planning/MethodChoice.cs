using CfdCluster.Compute;
using CfdCluster.Core.Queries;
using CfdCluster.Fields.Ordering;
using CfdCluster.Fields.Plans;
using CfdCluster.Fields.Search;
using CfdCluster.Text;

namespace CfdCluster.Fields.Planning;

/// <summary>
/// The choice of a method for one query. The cost of dense layers is known beforehand, and that of search is not. So
/// search is tried for a small part of what dense layers would take, and has its whole budget only where they cannot be
/// used. All effort is counted in steps, never by a clock.
/// </summary>
internal sealed class MethodChoice(FieldQuery asked, DensePlanner dense, KeptDiagram kept, Work work)
{
    /// <summary>Dense layers do this many operations in about the time that it takes to prepare a search.</summary>
    private const double CheapOperations = 1 << 25;

    /// <summary>A step takes as long as several operations, so a trial that fails adds a few percent to a query.</summary>
    private const double OperationsPerTrialStep = 128;

    /// <summary>Turning a field into clauses and decomposing it takes about this many steps for each literal.</summary>
    private const int StepsToPreparePerLiteral = 100;

    /// <summary>The first stage of a trial has this many steps, and each later one four times as many as the last.</summary>
    private const double FirstStageSteps = 1 << 23;

    /// <summary>The budget of a field that has next to no zeros. It is spent in under a second.</summary>
    private const double StepsWithoutConstraints = 1 << 27;

    /// <summary>No better order brings a quick one that costs this much within the limit on work.</summary>
    private static readonly double HopelessOperations = Math.Pow(2, Limits.Log2Work + 24);

    private bool hasOutgrownMemory;

    private Query Query => asked.Query;

    public FieldPlan Choose()
    {
        // A query that carries an order was given dense layers by the silo that planned it first.
        if (Query.Order is not null || asked.OwnOperations <= CheapOperations)
            return Dense(asked, "as they are cheap");
        var structure = Structure.Of(asked.Reduced);
        if (!structure.HasAny && Query.Options.Steps is null)
            return Dense(asked, "as there are no zeros or equal entries for search to use");
        var usualSteps = structure.HasConstraints ? SearchPlanner.DefaultSteps : StepsWithoutConstraints;
        var planner = new SearchPlanner(asked.Field, Query, usualSteps);
        if (!planner.HasRoomFor(structure))
            return Dense(asked, "as the clauses of a search would not fit the budget");
        if (!structure.HasConstraints)
            return DenseOrSearch(planner, structure, search: null, "as there are few zeros for search to use");

        var operations = OperationsUnderInheritedOrder();
        if (operations <= CheapOperations || TrialSteps(operations) < StepsToPreparePerLiteral * structure.Literals / 8)
            return DenseOrSearch(planner, structure, search: null, "as they are cheap");
        if (!planner.Chooses && kept.FindOrCompile(asked, planner, work) is { } finished)
        {
            if (planner.Sweep(finished) is { } sweep)
                return sweep;
        }
        return AfterTrial(planner, structure, operations);
    }

    private static double TrialSteps(double operations) => operations / OperationsPerTrialStep;

    private double OperationsUnderInheritedOrder() =>
        asked.InheritedOrder is { } order
            ? Decomposition.OperationsOf(asked.Reduced.Sizes, asked.Reduced.Scopes, order, work)
            : asked.OwnOperations;

    /// <summary>Search and the search for a better order take turns, until search has had its part of the best cost.</summary>
    private FieldPlan AfterTrial(SearchPlanner planner, Structure structure, double operations)
    {
        var search = Start(planner, structure, TrialSteps(operations));
        var simplified = search.Problem.Decomposition.Order;
        if (simplified.Operations <= CheapOperations && TryDenseAfterSimplifying(search.Problem) is { } both)
            return both;
        if (Math.Min(operations, simplified.Operations) > HopelessOperations)
            return planner.Plan(search, "search, as dense layers would take far too many operations");

        var tables = asked.Reduced.WithClausesAsTables();
        var order = asked.InheritedOrder is { } inherited ? new EliminationOrder(inherited, operations, 0, 0) : null;
        for (var stage = FirstStageSteps; ; stage *= 4)
        {
            var steps = Math.Min(Math.Min(stage, TrialSteps(operations)), planner.StepLimit);
            if (TryFinish(search, steps, planner.BytesWithin(steps, structure)))
                return planner.Plan(search, $"search, which ended while dense layers would take {Wording.PowerOfTwo(operations)} operations");
            if (steps < stage || hasOutgrownMemory)
                break;
            order = new OrderSearch(tables.Sizes, tables.Scopes, work).Search(order, (long)stage);
            operations = Math.Min(operations, order.Operations);
            if (order.Variables.Length == tables.Sizes.Length && asked.Reduced.Clauses.Length == 0)
                asked = asked with { InheritedOrder = order.Variables };
        }
        var reason = $"as search had not ended after {Wording.PowerOfTwo(search.Run.Progress.Steps)} steps";
        return DenseOrSearch(planner, structure, search, reason);
    }

    private bool TryFinish(BudgetedSearch search, double steps, long bytes)
    {
        using var reservation = work.Reserve(bytes);
        work.Announce(Math.Max(0, steps - search.Run.Progress.Steps));
        try
        {
            return search.TryFinish(steps, work);
        }
        catch (RefusedException)
        {
            // Dense layers may still fit. If they do not, the search refuses again as soon as it goes on.
            hasOutgrownMemory = true;
            return false;
        }
    }

    private BudgetedSearch Start(SearchPlanner planner, Structure structure, double trialSteps)
    {
        using var reservation = work.Reserve(planner.BytesWithin(0, structure));
        var problem = SearchProblem.Prepare(asked.Reduced, Math.Min(trialSteps, planner.StepLimit), work);
        var search = planner.Start(problem, work.AvailableThreads);
        return planner.Chooses ? search : search with { OnFinished = run => kept.Note(run, asked) };
    }

    /// <summary>
    /// The plan of a field that simplifying has made narrow. It is never divided, because another silo could not make it
    /// from its order alone.
    /// </summary>
    private FieldPlan? TryDenseAfterSimplifying(SearchProblem problem)
    {
        var simpler = problem.Field;
        var order = problem.Decomposition.Order.Variables;
        if (simpler.Clauses.Length > 0 || Decomposition.OperationsOf(simpler.Sizes, simpler.Scopes, order, work) > CheapOperations)
            return null;
        var whole = asked with { Query = Query with { Split = Split.None, Order = order }, Reduced = simpler };
        try
        {
            var removed = asked.Reduced.Sizes.Length - simpler.Sizes.Length;
            var plan = Dense(whole, FormattableString.Invariant($"as they are cheap once search has fixed or merged {removed:N0} variables"));
            return plan.Operations <= Query.MostOperations ? plan : null;
        }
        catch (RefusedException)
        {
            return null;
        }
    }

    /// <summary>Dense layers if they fit the limits and the quota, and otherwise search with its whole budget.</summary>
    private FieldPlan DenseOrSearch(SearchPlanner planner, Structure structure, BudgetedSearch? search, string reason)
    {
        try
        {
            var plan = Dense(asked, reason);
            Query.CheckQuota(plan.Operations, Query.MostOperations);
            return plan;
        }
        catch (RefusedException refusal)
        {
            search ??= Start(planner, structure, planner.StepLimit);
            return planner.Plan(search with { DenseRefusal = refusal }, $"search, as dense layers are refused: {refusal.Message}");
        }
    }

    private FieldPlan Dense(FieldQuery query, string reason)
    {
        var plan = dense.Plan(query with { Reduced = query.Reduced.WithClausesAsTables() }, work);
        plan.Method = $"dense layers, {reason}";
        return plan;
    }
}
