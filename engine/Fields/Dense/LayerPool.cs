using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using CfdCluster.Compute;

namespace CfdCluster.Fields.Dense;

/// <summary>
/// The arrays of large layers. Fresh memory costs more to touch than a layer costs to compute, so arrays are used
/// again. The collector is slow to give memory back, so the pool does that itself, before the process would pass its
/// budget.
/// </summary>
internal static class LayerPool
{
    private const long LeastBytes = 1 << 16;
    private const long KeptBetweenQueries = 128 << 20;

    private static readonly Lock Sync = new();
    private static readonly LinkedList<(Array Array, long Bytes)> OldestFirst = [];
    private static readonly Dictionary<(Type, int), LinkedList<LinkedListNode<(Array Array, long Bytes)>>> Free = [];
    private static long freeBytes;
    private static long sinceLook;
    private static long sinceCollection;
    private static long outsideHeap;

    /// <summary>An array whose contents are anything, so the caller must write all of it.</summary>
    public static T[] Rent<T>(int length, long budget)
    {
        var bytes = (long)length * Unsafe.SizeOf<T>();
        if (bytes < LeastBytes || RuntimeHelpers.IsReferenceOrContainsReferences<T>())
            return new T[length];
        lock (Sync)
        {
            if (Free.TryGetValue((typeof(T[]), length), out var alike))
                return (T[])Take(alike.Last!.Value);
            sinceLook = sinceLook + bytes;
            sinceCollection = sinceCollection + bytes;
            if (sinceLook > budget / 128)
                MakeRoom(bytes, budget);
        }
        var fresh = GC.AllocateUninitializedArray<T>(length);
        Pages.AdviseHuge(fresh, bytes);
        return fresh;
    }

    public static void Return<T>(T[] array)
    {
        var bytes = (long)array.Length * Unsafe.SizeOf<T>();
        if (bytes < LeastBytes || RuntimeHelpers.IsReferenceOrContainsReferences<T>())
            return;
        lock (Sync)
        {
            (CollectionsMarshal.GetValueRefOrAddDefault(Free, (typeof(T[]), array.Length), out _) ??= []).AddLast(
                OldestFirst.AddLast((array, bytes))
            );
            freeBytes += bytes;
        }
    }

    /// <summary>Lets go of what a large query leaves behind, down to an eighth of its budget at most.</summary>
    public static void Trim(long budget)
    {
        lock (Sync)
            Discard(freeBytes - Math.Min(KeptBetweenQueries, budget / 8));
    }

    private static void MakeRoom(long bytes, long budget)
    {
        var resident = Environment.WorkingSet;
        if (outsideHeap == 0)
            outsideHeap = Math.Max(1, resident - GC.GetTotalMemory(forceFullCollection: false) - (24 << 20));
        sinceLook = 0;
        if (
            Discard(resident - outsideHeap + bytes - budget + Math.Max(budget / 16, 20 << 20)) <= 0
            || sinceCollection < budget / 4
        )
            return;
        GC.Collect();
        sinceCollection = 0;
    }

    /// <summary>Returns the bytes that it could not give back.</summary>
    private static long Discard(long bytes)
    {
        for (var dropped = 0L; dropped < bytes && OldestFirst.First is { } oldest;)
        {
            if (Pages.TryRelease(Take(oldest), oldest.Value.Bytes))
                bytes -= oldest.Value.Bytes;
            else
                dropped += oldest.Value.Bytes;
        }
        return bytes;
    }

    /// <summary>The array is the newest or the oldest of its size.</summary>
    private static Array Take(LinkedListNode<(Array Array, long Bytes)> node)
    {
        var (array, bytes) = node.Value;
        var alike = Free[(array.GetType(), array.Length)];
        alike.Remove(alike.Last!.Value == node ? alike.Last : alike.First!);
        if (alike.Count == 0)
            Free.Remove((array.GetType(), array.Length));
        OldestFirst.Remove(node);
        freeBytes -= bytes;
        return array;
    }
}
