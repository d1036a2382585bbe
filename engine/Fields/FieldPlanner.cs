using System.Collections.Concurrent;
using CfdCluster.Formats;
using CfdCluster.Planning;

namespace CfdCluster.Fields;

/// <summary>
/// Turns evidence into a plan. The field's own order is kept, and serves all evidence that it makes cheap.
/// </summary>
internal sealed class FieldPlanner(Field field)
{
    /// <summary>
    /// Below this much work, searching again for the evidence at hand would cost more than it could save.
    /// </summary>
    private const double CellsWorthASearch = 1 << 21;

    private const long StepsForOwnOrder = 1 << 18,
        StepsForWideQuery = 1L << 32;
    private const int MostKeptOrders = 64;

    private readonly ConcurrentDictionary<UInt128, Order> orders = new();
    private volatile Basis? basis;
    private volatile RowBatch? batch;

    public Plan Plan(Query query, Work work)
    {
        Table[] evidence = [.. ((Evidence)query.Input).Observations.Select(field.Resolve)];
        foreach (var name in query.Options.Variables ?? [])
            field.Vocabulary.Find(name);
        var (own, ownOrder) = OwnBasis(work);
        var reduced =
            own is null || evidence.Length == 0
                ? own
                : ZeroSuppression.Reduce(own.With(evidence), own.Tables.Length, merges: true, work);
        if (reduced is null)
            return new ImpossiblePlan(field, query);
        var isInheritable = ownOrder!.Variables.Length == own!.Sizes.Length && ownOrder.Width <= 200;
        var tree = query.Order is { } order
            ? new(reduced.Sizes, reduced.Scopes, order, work)
            : Tree(reduced, isInheritable ? reduced.Inherit(own, ownOrder.Variables) : null, work);
        return Fit(field, new(reduced, tree), query, maySpread: true, work);
    }

    /// <summary>The plan that fits the budget: with all layers kept, with most computed twice, or in cases.</summary>
    public static FieldPlan Fit(Field field, FieldProblem problem, Query query, bool maySpread, Work work)
    {
        var casing = Casing.Choose(problem, query, maySpread, work);
        if (casing.Memory.Bytes <= MemoryPlan.Usable(query.Budget))
            return casing.Variables.Length == 0
                ? new TreePlan(field, problem, casing.Memory, query)
                : new CasedPlan(field, problem, casing, query);
        var needed =
            problem.Tree.Nodes.Sum(problem.Tree.LayerCells)
            * query.Passes().Max(pass => MemoryPlan.BytesPerValue(problem, pass));
        throw TooWide(
            problem.Tree.Width,
            problem.Tree.Cells,
            needed,
            $"the budget is {Wording.Bytes(query.Budget)}, and cases that fit it would pass the limit of 2^{Limits.Log2Work} operations"
        );
    }

    /// <summary>The plan for many rows at once, if this field and these tasks suit one.</summary>
    public RowBatch? Batch(Query query, Work work) =>
        OwnBasis(work) is ({ } own, { } order) && RowBatch.Suits(order, query, work)
            ? batch ??= new(field, own, order.Variables, work)
            : null;

    public Order? OwnOrder(Work work) => OwnBasis(work).Order;

    public static RefusedException TooWide(
        int width,
        double cells,
        double bytes,
        string reason,
        bool isLowerBound = false
    ) =>
        new(
            $"the model is too wide: the best order found has width {(isLowerBound ? "at least " : "")}{width}, and needs "
                + $"{Wording.Bytes(bytes)} of memory and {Wording.PowerOfTwo(cells)} operations{(isLowerBound ? " or more" : "")}; {reason}"
        );

    private Basis OwnBasis(Work work)
    {
        if (basis is { } known)
            return known;
        var own = ZeroSuppression.Reduce(ReducedField.Of(field), 0, merges: true, work);
        return basis = new(
            own,
            own is null ? null : new OrderSearch(own.Sizes, own.Scopes, work).Search(null, StepsForOwnOrder)
        );
    }

    private CaseTree Tree(ReducedField reduced, int[]? inherited, Work work)
    {
        var scopes = reduced.Scopes;
        var tree = inherited is null ? null : new CaseTree(reduced.Sizes, scopes, inherited, work);
        if (tree?.Cells <= CellsWorthASearch)
            return tree;

        var known = tree is null ? null : new Order(inherited!, tree.Cells, tree.Width, tree.LargestLayer);
        using var hash = new ContentHash();
        foreach (var scope in scopes)
            hash.AddAll<int>(scope);
        var key = hash.AddAll<int>(reduced.Sizes).AddAll<int>(inherited).Finish();
        if (orders.Count >= MostKeptOrders)
            orders.Clear();
        var order = orders.GetOrAdd(key, _ =>
            new OrderSearch(reduced.Sizes, scopes, work).Search(known, StepsForWideQuery)
        );
        if (Math.Log2(order.Cells) > Limits.Log2Work)
        {
            throw TooWide(
                order.Width,
                order.Cells,
                order.LargestClique * sizeof(double),
                $"the limit is 2^{Limits.Log2Work} operations",
                isLowerBound: order.Variables.Length < reduced.Sizes.Length
            );
        }
        return tree is not null && order.Variables.AsSpan().SequenceEqual(inherited)
            ? tree
            : new(reduced.Sizes, scopes, order.Variables, work);
    }

    /// <summary>
    /// The field with no evidence, reduced, and its order. Both are null if it has no assignment at all.
    /// </summary>
    private sealed record Basis(ReducedField? Field, Order? Order);
}
