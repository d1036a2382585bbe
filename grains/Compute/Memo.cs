namespace CfdCluster.Grains.Compute;

/// <summary>
/// Pure values within a byte budget. The least recently used are evicted, and whoever needs one computes it again.
/// </summary>
internal sealed class Memo<TKey, TValue>(long budget)
    where TKey : notnull
    where TValue : class
{
    private const int BytesPerEntry = 256;

    private readonly Lock sync = new();
    private readonly Dictionary<TKey, LinkedListNode<(TKey Key, TValue Value, long Bytes)>> entries = [];
    private readonly LinkedList<(TKey Key, TValue Value, long Bytes)> byRecency = [];

    public long Bytes { get; private set; }

    public long Evictions { get; private set; }

    public TValue? Find(TKey key)
    {
        lock (sync)
        {
            if (!entries.TryGetValue(key, out var entry))
                return null;
            byRecency.Remove(entry);
            byRecency.AddLast(entry);
            return entry.Value.Value;
        }
    }

    public void Keep(TKey key, TValue value, long bytes)
    {
        lock (sync)
        {
            if ((bytes += BytesPerEntry) > budget || entries.ContainsKey(key))
                return;
            entries[key] = byRecency.AddLast((key, value, bytes));
            Bytes += bytes;
            TrimTo(budget);
        }
    }

    public void TrimTo(long bytes)
    {
        lock (sync)
        {
            while (Bytes > bytes && byRecency.First is { Value: var oldest })
            {
                byRecency.RemoveFirst();
                entries.Remove(oldest.Key);
                (Bytes, Evictions) = (Bytes - oldest.Bytes, Evictions + 1);
            }
        }
    }
}
