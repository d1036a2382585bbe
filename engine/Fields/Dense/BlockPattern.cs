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

    /// <summary>Finding the windows costs a few gathers, so it waits until this many have been done.</summary>
    private const int LeastUsesForWindows = 4;

    private Window[]? windows;
    private int uses;

    /// <summary>Only plain doubles are fetched through windows, and only with AVX-512.</summary>
    private static bool CanUseWindows =>
        Avx512F.IsSupported && (typeof(T) == typeof(Real) || typeof(T) == typeof(MaxPlus));

    /// <summary>Copies an operand's values into a block: into[i] = from[offsets[i]].</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public unsafe void Gather(ref T from, ref T into)
    {
        uses++;
        if (CanUseWindows && uses == LeastUsesForWindows)
            windows = FindWindows();
        var entry = 0;
        if (CanUseWindows && windows is not null)
        {
            fixed (double* source = &Unsafe.As<T, double>(ref from))
            {
                foreach (ref readonly var window in windows.AsSpan())
                {
                    var loaded = Avx512F.MaskLoad(source + window.First, window.Used, Vector512<double>.Zero);
                    var picked = Avx512F.PermuteVar8x64(loaded, window.Picks);
                    picked.StoreUnsafe(ref Unsafe.As<T, double>(ref into), (nuint)entry);
                    entry += Lanes;
                }
            }
        }
        for (; entry < offsets.Length; entry++)
            Unsafe.Add(ref into, entry) = Unsafe.Add(ref from, offsets[entry]);
    }

    /// <summary>
    /// Adds a block to an operand: into[offsets[i]] += from[i]. Neighbouring entries often share a target, so each
    /// addition would wait for the one before. The four quarters of the block therefore take turns.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Scatter(ref T from, ref T into)
    {
        ref var targets = ref MemoryMarshal.GetArrayDataReference(offsets);
        nint quarter = offsets.Length / 4;
        for (nint entry = 0; entry < quarter; entry++)
        {
            AddEntry(ref from, ref into, ref targets, entry);
            AddEntry(ref from, ref into, ref targets, entry + quarter);
            AddEntry(ref from, ref into, ref targets, entry + (2 * quarter));
            AddEntry(ref from, ref into, ref targets, entry + (3 * quarter));
        }
        for (var entry = 4 * quarter; entry < offsets.Length; entry++)
            AddEntry(ref from, ref into, ref targets, entry);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddEntry(ref T from, ref T into, ref int targets, nint entry) =>
        Unsafe.Add(ref into, Unsafe.Add(ref targets, entry)) += Unsafe.Add(ref from, entry);

    /// <summary>The windows of the block's vectors, up to the first vector whose entries lie too far apart.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Window[] FindWindows()
    {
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
                return found[..index];
            var picks = Vector256.Create(offsets, index * Lanes) - Vector256.Create(first);
            var used = Vector512.LessThanOrEqual(Vector512<long>.Indices, Vector512.Create((long)last - first));
            found[index] = new(Avx512F.ConvertToVector512Int64(picks), used.AsDouble(), first);
        }
        return found;
    }

    /// <summary>Eight neighbouring values that hold a vector's entries, so a load and a shuffle fetch it.</summary>
    /// <param name="Picks">For each lane, which of the values it takes.</param>
    /// <param name="Used">A mask of the values to load. The others may lie past the operand's end.</param>
    /// <param name="First">The offset of the first value.</param>
    private readonly record struct Window(Vector512<long> Picks, Vector512<double> Used, int First);
}
