using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace CfdCluster.Fields;

/// <summary>
/// The arrays of large layers. Fresh memory costs more to touch than a layer costs to compute, so arrays are used again;
/// and what is no longer wanted is collected before it can push the process past its budget.
/// </summary>
internal static partial class LayerPool
{
    private const long LeastBytes = 1 << 16, HugePage = 2 << 20, KeptBetweenQueries = 128 << 20;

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
        if (OperatingSystem.IsLinux() && bytes >= 2 * HugePage) AdviseHugePages(fresh, bytes);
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

    /// <summary>One fault then maps 2 MB and not 4 KB. It is only advice, so it does not matter if it is not taken.</summary>
    private static unsafe void AdviseHugePages(Array array, long bytes)
    {
        const int HugePages = 14;
        fixed (byte* first = &MemoryMarshal.GetArrayDataReference(array))
        {
            var start = ((long)first + HugePage - 1) & -HugePage;
            _ = Advise((nint)start, (nint)((((long)first + bytes) & -HugePage) - start), HugePages);
        }
    }

    [LibraryImport("libc", EntryPoint = "madvise")]
    private static partial int Advise(nint start, nint bytes, int advice);
}
