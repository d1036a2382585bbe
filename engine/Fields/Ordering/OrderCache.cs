using System.Collections.Concurrent;
using CfdCluster.Compute;

namespace CfdCluster.Fields.Ordering;

/// <summary>
/// The orders of some recent searches. A search depends only on the sizes and scopes, so its order serves every field
/// of that shape, whatever the weights.
/// </summary>
/// <param name="mostSteps">The effort that each search may take.</param>
/// <param name="mostOrders">When it holds this many, it forgets them all.</param>
internal sealed class OrderCache(long mostSteps, int mostOrders = 64)
{
    private readonly ConcurrentDictionary<UInt128, EliminationOrder> orders = new();

    /// <summary>
    /// Threads that ask for a new shape at the same time each search, and find the same order. None waits for another,
    /// because that other may be waiting for its turn on the same processor.
    /// </summary>
    public EliminationOrder Find(int[] sizes, int[][] scopes, EliminationOrder? toBeat, Work work)
    {
        using var hash = new ContentHash();
        foreach (var scope in scopes)
            hash.AddAll<int>(scope);
        var key = hash.AddAll<int>(sizes).AddAll<int>(toBeat?.Variables).Finish();
        if (orders.TryGetValue(key, out var known))
            return known;
        var found = new OrderSearch(sizes, scopes, work).Search(toBeat, mostSteps);
        if (orders.Count >= mostOrders)
            orders.Clear();
        return orders.GetOrAdd(key, found);
    }
}
