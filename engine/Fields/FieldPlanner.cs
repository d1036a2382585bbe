using System.Collections.Concurrent;
using CfdCluster.Formats;
using CfdCluster.Planning;

namespace CfdCluster.Fields;

/// <summary>Turns evidence into a plan. The field's own order is kept, and serves all evidence that it makes cheap.</summary>
internal sealed class FieldPlanner(Field field)
{
    /// <summary>Below this much work, searching again for the evidence at hand would cost more than it could save.</summary>
    private const double CellsWorthASearch = 1 << 21;

    private const long StepsForOwnOrder = 1 << 18, StepsForWideQuery = 1L << 30;
    private const int MostKeptOrders = 64;

    private readonly ConcurrentDictionary<UInt128, Order> orders = new();
    private volatile Basis? basis;

    public Plan Plan(Query query, Work work)
    {
        Table[] evidence = [.. ((Evidence)query.Input).Observations.Select(field.Resolve)];
        var (own, ownOrder) = OwnBasis(work);
        var reduced = own is null || evidence.Length == 0 ? own : ZeroSuppression.Reduce(own.With(evidence), own.Tables.Length, work);
        if (reduced is null) return new FieldPlan(field, null, query, work);
        var tree = query.Order is { } order ? new(reduced.Sizes, Scopes(reduced), order, work) : Tree(reduced, Inherit(own!, ownOrder!, reduced), work);
        return new FieldPlan(field, new(reduced, tree), query, work);
    }

    public Order? OwnOrder(Work work) => OwnBasis(work).Order;

    public static RefusedException TooWide(int width, double cells, double bytes, string reason, bool isLowerBound = false) =>
        new($"the model is too wide: the best order found has width {(isLowerBound ? "at least " : "")}{width}, and needs "
            + $"{Wording.Bytes(bytes)} of memory and {Wording.PowerOfTwo(cells)} operations{(isLowerBound ? " or more" : "")}; {reason}");

    /// <summary>The field's order for what is left of its variables. Merged variables go when the last of them would have.</summary>
    private static int[]? Inherit(ReducedField own, Order ownOrder, ReducedField reduced)
    {
        if (ownOrder.Variables.Length < own.Sizes.Length || ownOrder.Width > 200) return null;
        var (ownRank, rank) = (new int[own.Sizes.Length], new int[reduced.Sizes.Length]);
        for (var position = 0; position < ownRank.Length; position++) ownRank[ownOrder.Variables[position]] = position;
        for (var variable = 0; variable < own.Origins.Length; variable++)
            if (reduced.Origins[variable].Variable is >= 0 and var image) rank[image] = Math.Max(rank[image], ownRank[own.Origins[variable].Variable]);
        int[] order = [.. Enumerable.Range(0, rank.Length)];
        Array.Sort(rank, order);
        return order;
    }

    private static int[][] Scopes(ReducedField reduced) => Array.ConvertAll(reduced.Tables, table => table.Scope);

    private Basis OwnBasis(Work work)
    {
        if (basis is { } known) return known;
        var own = ZeroSuppression.Reduce(ReducedField.Of(field), 0, work);
        return basis = new(own, own is null ? null : new OrderSearch(own.Sizes, Scopes(own), work).Search(null, StepsForOwnOrder));
    }

    private CaseTree Tree(ReducedField reduced, int[]? inherited, Work work)
    {
        var scopes = Scopes(reduced);
        var tree = inherited is null ? null : new CaseTree(reduced.Sizes, scopes, inherited, work);
        if (tree?.Cells <= CellsWorthASearch) return tree;

        var known = tree is null ? null : new Order(inherited!, tree.Cells, tree.Width, tree.LargestLayer);
        using var hash = new ContentHash();
        foreach (var scope in scopes) hash.AddAll<int>(scope);
        var key = hash.AddAll<int>(reduced.Sizes).AddAll<int>(inherited).Finish();
        if (orders.Count >= MostKeptOrders) orders.Clear();
        var order = orders.GetOrAdd(key, _ => new OrderSearch(reduced.Sizes, scopes, work).Search(known, StepsForWideQuery));
        if (Math.Log2(order.Cells) > Limits.Log2Work)
        {
            throw TooWide(order.Width, order.Cells, order.LargestClique * sizeof(double), $"the limit is 2^{Limits.Log2Work} operations",
                isLowerBound: order.Variables.Length < reduced.Sizes.Length);
        }
        return tree is not null && order.Variables.AsSpan().SequenceEqual(inherited) ? tree : new(reduced.Sizes, scopes, order.Variables, work);
    }

    /// <summary>The field with no evidence, reduced, and its order. Both are null if it has no assignment at all.</summary>
    private sealed record Basis(ReducedField? Field, Order? Order);
}
