using CfdCluster.Compute;
using CfdCluster.Core.Plans;
using CfdCluster.Core.Queries;
using CfdCluster.Fields.Plans;
using CfdCluster.Fields.Reducing;
using CfdCluster.Inference;

namespace CfdCluster.Fields.Planning;

/// <summary>
/// Decides whether the best assignments are found by bounds. They are not where dense layers are cheap, nor where the
/// query has another pass: whatever can sum a field can maximise it for no more.
/// </summary>
internal sealed class BestPlanner(MethodPlanner methods)
{
    /// <summary>Dense layers take about a millisecond for this much, which bounds could not better.</summary>
    private const double CheapOperations = 1 << 20;

    /// <summary>Bounds take as long as this for each entry of the tables, even where they work at once.</summary>
    private const double CheapOperationsPerEntry = 128;

    public Plan Plan(FieldQuery asked, Work work)
    {
        var query = asked.Query;
        var isOnlyMax = query.Passes() is [var pass] && pass.Semiring == Semiring.Max;
        if (!isOnlyMax || query.Order is not null || query.Options.Variables is not null)
            return methods.Plan(asked, work);

        var isLate = query.Options.TimeLimit == TimeSpan.Zero;
        var reduced = asked.Reduced.WithClausesAsTables();
        var estimate = asked.InheritedOrder is { } order ? Operations(reduced, order) : double.PositiveInfinity;
        var entries = reduced.Tables.Sum(table => table.Weights.LongLength);
        if (estimate <= Math.Max(CheapOperations, CheapOperationsPerEntry * entries) && !isLate)
            return methods.Plan(asked, work);

        var whole = asked with { Query = query with { Split = Split.None } };
        var plan = new BoundPlan(asked.Field, reduced, query, estimate, later => methods.Plan(whole, later));
        if (plan.Fits)
            return plan;
        if (isLate)
            throw new RefusedException("the time limit passed, and the budget has no room to find a bound", true);
        return methods.Plan(asked, work);
    }

    /// <summary>The operations of dense layers under an order. It is quicker than making their tree.</summary>
    private static double Operations(ReducedField reduced, int[] order)
    {
        var ranks = new int[order.Length];
        for (var rank = 0; rank < order.Length; rank++)
            ranks[order[rank]] = rank;

        // A bucket holds the scopes whose first variable in the order is the bucket's.
        var buckets = new List<int[]>?[order.Length];
        foreach (var table in reduced.Tables)
            Place(table.Scope);
        var isJoined = new bool[order.Length];
        List<int> joined = [];
        var operations = 0.0;
        foreach (var variable in order)
        {
            joined.Clear();
            foreach (var scope in buckets[ranks[variable]] ?? [])
            {
                foreach (var other in scope)
                {
                    if (other != variable && !isJoined[other])
                        joined.Add(other);
                    isJoined[other] = other != variable;
                }
            }
            buckets[ranks[variable]] = null;
            int[] neighbours = [.. joined];
            foreach (var other in neighbours)
                isJoined[other] = false;
            operations += reduced.Sizes[variable] * Table.Entries(neighbours, reduced.Sizes);
            Place(neighbours);
        }
        return operations;

        void Place(int[] scope)
        {
            if (scope.Length < 2)
                return;
            var first = int.MaxValue;
            foreach (var variable in scope)
                first = Math.Min(first, ranks[variable]);
            (buckets[first] ??= []).Add(scope);
        }
    }
}
