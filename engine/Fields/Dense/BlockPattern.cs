using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using CfdCluster.Semirings;

namespace CfdCluster.Fields.Dense;

/// <summary>Where the entries of a block lie in an operand that has only some of the block's axes.</summary>
internal sealed class BlockPattern<T>(int[] offsets)
    where T : struct, ISemiring<T>
{
    private const int Lanes = 8;
    private const int LeastUsesForWindows = 4;

    private Window[]? windows;
    private int uses;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public unsafe void Gather(ref T from, ref T into)
    {
        var entry = 0;
        if (Windows() is { } all)
        {
            fixed (double* source = &Unsafe.As<T, double>(ref from))
            {
                foreach (ref readonly var window in all.AsSpan())
                {
                    var values = Avx512F.MaskLoad(source + window.First, window.Used, Vector512<double>.Zero);
                    Avx512F
                        .PermuteVar8x64(values, window.Picks)
                        .StoreUnsafe(ref Unsafe.As<T, double>(ref into), (nuint)entry);
                    entry += Lanes;
                }
            }
        }
        for (; entry < offsets.Length; entry++)
            Unsafe.Add(ref into, entry) = Unsafe.Add(ref from, offsets[entry]);
    }

    /// <summary>
    /// Neighbouring entries often share a target, and would wait for each other. So four distant runs take turns.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Scatter(ref T from, ref T into)
    {
        ref var offset = ref MemoryMarshal.GetArrayDataReference(offsets);
        nint quarter = offsets.Length / 4;
        for (nint entry = 0; entry < quarter; entry++)
        {
            Unsafe.Add(ref into, Unsafe.Add(ref offset, entry)) += Unsafe.Add(ref from, entry);
            Unsafe.Add(ref into, Unsafe.Add(ref offset, entry + quarter)) += Unsafe.Add(ref from, entry + quarter);
            Unsafe.Add(ref into, Unsafe.Add(ref offset, entry + (2 * quarter))) += Unsafe.Add(
                ref from,
                entry + (2 * quarter)
            );
            Unsafe.Add(ref into, Unsafe.Add(ref offset, entry + (3 * quarter))) += Unsafe.Add(
                ref from,
                entry + (3 * quarter)
            );
        }
        for (var entry = 4 * quarter; entry < offsets.Length; entry++)
            Unsafe.Add(ref into, offsets[entry]) += Unsafe.Add(ref from, entry);
    }

    /// <summary>
    /// Where the eight entries of a vector lie within eight neighbouring values, a load and a shuffle fetch them.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Window[]? Windows()
    {
        if (
            !Avx512F.IsSupported
            || (typeof(T) != typeof(Real) && typeof(T) != typeof(MaxPlus))
            || ++uses != LeastUsesForWindows
        )
            return windows;
        var found = new Window[offsets.Length / Lanes];
        for (var index = 0; index < found.Length; index++)
        {
            var first = int.MaxValue;
            var last = 0;
            foreach (var offset in offsets.AsSpan(index * Lanes, Lanes))
            {
                first = Math.Min(first, offset);
                last = Math.Max(last, offset);
            }
            if (last - first >= Lanes)
                return windows = found[..index];
            var picks = Avx512F.ConvertToVector512Int64(
                Vector256.Create(offsets, index * Lanes) - Vector256.Create(first)
            );
            found[index] = new(
                picks,
                Vector512.LessThanOrEqual(Vector512<long>.Indices, Vector512.Create((long)last - first)).AsDouble(),
                first
            );
        }
        return windows = found;
    }

    private readonly record struct Window(Vector512<long> Picks, Vector512<double> Used, int First);
}
