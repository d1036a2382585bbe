using CfdCluster.Compute;
using CfdCluster.Core.Plans;
using CfdCluster.Core.Queries;
using CfdCluster.Fields.Ordering;
using CfdCluster.Fields.Reducing;
using CfdCluster.Inference;
using CfdCluster.Text;

namespace CfdCluster.Fields.Plans;

/// <summary>
/// Turns evidence into a plan. The field's own order is kept, and serves all evidence that it makes cheap.
/// </summary>
internal sealed class FieldPlanner(Field field)
{
    /// <summary>
    /// Below this much work, searching again for the evidence at hand would cost more than it could save.
    /// </summary>
    private const double OperationsWorthASearch = 1 << 21;

    /// <summary>An order that is wider than this is of no use to a query, whatever its evidence.</summary>
    private const int MostInheritedWidth = 200;

    private const long StepsForOwnOrder = 1 << 18;
    private const long StepsForWideQuery = 1L << 32;

    private readonly OrderCache orders = new(StepsForWideQuery);
    private volatile Basis? basis;
    private volatile RowBatch? batch;

    /// <summary>The plan that fits the budget: with all layers kept, with most computed twice, or in cases.</summary>
    public static FieldPlan Fit(Field field, FieldProblem problem, Query query, bool maySpread, Work work)
    {
        var casing = Casing.Choose(problem, query, maySpread, work);
        if (casing.Memory.Bytes <= LayerMemory.Usable(query.Budget))
        {
            return casing.Variables.Length == 0
                ? new TreePlan(field, problem, casing.Memory, query)
                : new CasedPlan(field, problem, casing, query);
        }
        var tree = problem.Tree;
        var bytesPerValue = query.Passes().Max(pass => LayerMemory.BytesPerValue(problem, pass));
        throw FieldProblem.TooWide(
            tree.Width,
            tree.Operations,
            tree.Nodes.Sum(tree.LayerEntries) * bytesPerValue,
            $"the budget is {Wording.Bytes(query.Budget)}, "
                + $"and cases that fit it would pass the limit of 2^{Limits.Log2Work} operations",
            lacksMemory: true
        );
    }

    public Plan Plan(Query query, Work work)
    {
        Table[] evidence = [.. ((Evidence)query.Input).Observations.Select(field.Resolve)];

        // A name that the field lacks is an error even where the evidence turns out to be impossible.
        foreach (var name in query.Options.Variables ?? [])
            field.Vocabulary.Find(name);
        var basis = OwnBasis(work);
        var reduced = basis.Field;
        if (reduced is not null && evidence.Length > 0)
            reduced = ZeroSuppression.Reduce(reduced.With(evidence), reduced.Tables.Length, merges: true, work);
        if (reduced is null)
            return new ImpossiblePlan(field, query);
        var tree = query.Order is { } order
            ? new(reduced.Sizes, reduced.Scopes, order, work)
            : FindTree(reduced, InheritedOrder(basis, reduced), work);
        var problem = new FieldProblem(reduced, tree);
        var plan = Fit(field, problem, query, maySpread: true, work);
        if (!query.Passes().Exists(pass => pass.HasForest))
            return plan;

        // The quota is the first thing to tell a tenant about, and it spares the search for a forest's order.
        Query.CheckQuota(plan.Operations, query.MostOperations);
        return new ForestPlan(plan, problem, work);
    }

    /// <summary>The way to solve many rows at once, if this field and these tasks suit one.</summary>
    public RowBatch? Batch(Query query, Work work)
    {
        if (OwnBasis(work) is not ({ } reduced, { } order) || !RowBatch.Suits(order, query, work))
            return null;
        return batch ??= new(field, reduced, order.Variables, work);
    }

    /// <summary>The order of the field with no evidence, or null if it has no assignment at all.</summary>
    public EliminationOrder? OwnOrder(Work work) => OwnBasis(work).Order;

    private static int[]? InheritedOrder(Basis basis, ReducedField reduced)
    {
        var order = basis.Order!;
        var isComplete = order.Variables.Length == basis.Field!.Sizes.Length;
        return isComplete && order.Width <= MostInheritedWidth ? reduced.Inherit(basis.Field, order.Variables) : null;
    }

    private Basis OwnBasis(Work work)
    {
        if (basis is { } known)
            return known;
        var reduced = ZeroSuppression.Reduce(ReducedField.Of(field), 0, merges: true, work);
        var search = reduced is null ? null : new OrderSearch(reduced.Sizes, reduced.Scopes, work);
        var found = new Basis(reduced, search?.Search(null, StepsForOwnOrder));
        basis = found;
        return found;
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
                $"the limit is 2^{Limits.Log2Work} operations",
                lacksMemory: false,
                isLowerBound: order.Variables.Length < reduced.Sizes.Length
            );
        }
        if (tree is not null && order.Variables.AsSpan().SequenceEqual(inherited))
            return tree;
        return new(reduced.Sizes, scopes, order.Variables, work);
    }

    /// <summary>
    /// The field with no evidence, reduced, and its order. Both are null if it has no assignment at all.
    /// </summary>
    private sealed record Basis(ReducedField? Field, EliminationOrder? Order);
}
