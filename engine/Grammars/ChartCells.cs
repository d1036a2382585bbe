using System.Buffers;
using System.Runtime.CompilerServices;
using CfdCluster.Planning;
using CfdCluster.Semirings;

namespace CfdCluster.Grammars;

/// <summary>A pooled array whose first cell is on a cache line, so that a row's vectors do not straddle two.</summary>
internal readonly struct ChartCells<T>
{
    private readonly T[] array;
    private readonly int offset;

    /// <summary>The cells hold anything.</summary>
    public ChartCells(int count)
    {
        array = ArrayPool<T>.Shared.Rent(count + VectorLanes.MostLanes);
        if (RuntimeHelpers.IsReferenceOrContainsReferences<T>())
            return;
        offset = Pages.BytesToCacheLine(array) / Unsafe.SizeOf<T>();
        Pages.AdviseHuge(array, (long)count * Unsafe.SizeOf<T>());
    }

    public ref T First
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => ref Unsafe.Add(ref Unchecked.First(array), offset);
    }

    public ref T this[int cell] => ref array[offset + cell];

    public Span<T> AsSpan(int first, int count) => array.AsSpan(offset + first, count);

    public void Release() => ArrayPool<T>.Shared.Return(array, RuntimeHelpers.IsReferenceOrContainsReferences<T>());
}
