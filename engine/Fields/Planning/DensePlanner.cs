using CfdCluster.Compute;
using CfdCluster.Core.Queries;
using CfdCluster.Fields.Ordering;
using CfdCluster.Fields.Plans;
using CfdCluster.Fields.Reducing;
using CfdCluster.Inference;
using CfdCluster.Text;

namespace CfdCluster.Fields.Planning;

/// <summary>Plans dense layers, for a field that has no clauses.</summary>
internal sealed class DensePlanner
{
    /// <summary>
    /// Below this much work, searching again for the evidence at hand would cost more than it could save.
    /// </summary>
    private const double OperationsWorthASearch = 1 << 21;

    private const long StepsForWideQuery = 1L << 32;

    private readonly OrderCache orders = new(StepsForWideQuery);

    /// <summary>The best order that some steps find. It is cut short if the field is far too wide.</summary>
    public static EliminationOrder Estimate(ReducedField reduced, long steps, Work work) =>
        new OrderSearch(reduced.Sizes, reduced.Scopes, work).Search(null, steps);

    /// <summary>The plan under the query's own order, or under the best one that is worth searching for.</summary>
    public FieldPlan Plan(FieldQuery asked, Work work)
    {
        var (field, query, reduced, _, inherited) = asked;
        var tree = query.Order is { } order
            ? new(reduced.Sizes, reduced.Scopes, order, work)
            : FindTree(reduced, inherited, work);
        var problem = new FieldProblem(reduced, tree);
        var plan = Fitting.Fit(field, problem, query, work);
        if (!query.Passes().Exists(pass => pass.HasForest))
            return plan;

        // The quota is the first thing to tell a tenant about, and it spares the search for a forest's order.
        Query.CheckQuota(plan.Operations, query.MostOperations);
        return new ForestPlan(plan, problem, work);
    }

    /// <summary>The tree under the inherited order if that is cheap, and otherwise under the best one found.</summary>
    private CaseTree FindTree(ReducedField reduced, int[]? inherited, Work work)
    {
        var scopes = reduced.Scopes;
        var tree = inherited is null ? null : new CaseTree(reduced.Sizes, scopes, inherited, work);
        if (tree?.Operations <= OperationsWorthASearch)
            return tree;

        var toBeat = tree is null
            ? null
            : new EliminationOrder(inherited!, tree.Operations, tree.Width, tree.LargestLayer);
        var order = orders.Find(reduced.Sizes, scopes, toBeat, work);
        if (Math.Log2(order.Operations) > Limits.Log2Work)
        {
            throw FieldProblem.TooWide(
                order.Width,
                order.Operations,
                order.LargestClique * sizeof(double),
                $"the limit is 2^{Limits.Log2Work} operations, and slices would save only memory",
                lacksMemory: false,
                isLowerBound: order.Variables.Length < reduced.Sizes.Length
            );
        }
        if (tree is not null && order.Variables.AsSpan().SequenceEqual(inherited))
            return tree;
        return new(reduced.Sizes, scopes, order.Variables, work);
    }
}
