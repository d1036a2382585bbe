using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using CfdCluster.Planning;

namespace CfdCluster.Fields;

/// <summary>
/// The arrays of large layers. Fresh memory costs more to touch than a layer costs to compute, so arrays are used again;
/// and what is no longer wanted is collected before it can push the process past its budget.
/// </summary>
internal static class LayerPool
{
    private const long LeastBytes = 1 << 16, KeptBetweenQueries = 128 << 20;

    private static readonly Lock Sync = new();
    private static readonly Dictionary<(Type, int), Stack<Array>> Free = [];
    private static long freeBytes, unreturnedBytes;

    /// <summary>An array whose contents are anything, so the caller must write all of it.</summary>
    public static T[] Rent<T>(int length, long budget)
    {
        var bytes = (long)length * Unsafe.SizeOf<T>();
        if (bytes < LeastBytes || RuntimeHelpers.IsReferenceOrContainsReferences<T>()) return new T[length];
        lock (Sync)
        {
            unreturnedBytes += bytes;
            if (Free.TryGetValue((typeof(T[]), length), out var arrays) && arrays.TryPop(out var used))
            {
                freeBytes -= bytes;
                return (T[])used;
            }
            if (unreturnedBytes > budget / 64 && GC.GetTotalMemory(false) + bytes > budget * 0.95)
            {
                Free.Clear();
                (freeBytes, unreturnedBytes) = (0, 0);
                GC.Collect();
            }
        }
        var fresh = GC.AllocateUninitializedArray<T>(length);
        Pages.AdviseHuge(fresh, bytes);
        return fresh;
    }

    public static void Return<T>(T[] array)
    {
        var bytes = (long)array.Length * Unsafe.SizeOf<T>();
        if (bytes < LeastBytes || RuntimeHelpers.IsReferenceOrContainsReferences<T>()) return;
        lock (Sync)
        {
            (CollectionsMarshal.GetValueRefOrAddDefault(Free, (typeof(T[]), array.Length), out _) ??= new()).Push(array);
            freeBytes += bytes;
        }
    }

    /// <summary>Lets go of what a large query leaves behind.</summary>
    public static void Trim()
    {
        lock (Sync)
        {
            if (freeBytes <= KeptBetweenQueries) return;
            Free.Clear();
            freeBytes = 0;
        }
    }
}
