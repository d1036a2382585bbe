using System.Buffers;
using System.Runtime.CompilerServices;
using CfdCluster.Compute;
using CfdCluster.Semirings.Lanes;

namespace CfdCluster.Grammars.Chart;

/// <summary>An array whose first entry is on a cache line, so that a row's vectors do not straddle two.</summary>
internal readonly struct ChartArray<T>
{
    /// <summary>
    /// The shared pool keeps an array of every type and size that it has lent, outside any budget. So it lends only
    /// arrays that are this many times smaller than the budget.
    /// </summary>
    private const int BudgetPerPooledArray = 64;

    private readonly T[] array;
    private readonly int offset;
    private readonly bool isPooled;

    /// <summary>The entries are not cleared.</summary>
    public ChartArray(int count, long budget = long.MaxValue)
    {
        var bytes = (long)count * Unsafe.SizeOf<T>();
        var length = count + VectorLanes.MostLanes;
        isPooled = bytes <= budget / BudgetPerPooledArray;
        array = isPooled ? ArrayPool<T>.Shared.Rent(length) : GC.AllocateUninitializedArray<T>(length);
        if (RuntimeHelpers.IsReferenceOrContainsReferences<T>())
            return;
        offset = Pages.BytesToCacheLine(array) / Unsafe.SizeOf<T>();
        Pages.AdviseHuge(array, bytes);
    }

    public ref T First
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => ref Unsafe.Add(ref Unchecked.First(array), offset);
    }

    public ref T this[int entry] => ref array[offset + entry];

    public Span<T> AsSpan(int first, int count) => array.AsSpan(offset + first, count);

    /// <summary>Gives the memory to the pool, or back to the system without waiting for the collector.</summary>
    public void Release()
    {
        var holdsReferences = RuntimeHelpers.IsReferenceOrContainsReferences<T>();
        if (isPooled)
        {
            ArrayPool<T>.Shared.Return(array, clearArray: holdsReferences);
            return;
        }

        // Released pages read as zeros, which the collector must already expect of references.
        if (holdsReferences)
            Array.Clear(array);
        Pages.TryRelease(array, array.LongLength * Unsafe.SizeOf<T>());
    }
}
