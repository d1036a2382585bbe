using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using CfdCluster.Grammars.Binarising;
using CfdCluster.Grammars.Chart;
using CfdCluster.Semirings;
using CfdCluster.Semirings.Lanes;

namespace CfdCluster.Grammars.Kernels;

/// <summary>
/// Pairs that all have the same many parents. Their weights are a matrix, and applying it is a matrix product: eight
/// sums stay in registers while the other index runs, where a sparse rule would load and store for every multiply-add.
/// </summary>
internal static class DenseProductions<T, TLanes>
    where T : struct, ISemiring<T>
    where TLanes : struct, ILanes<TLanes, T>
{
    private const int Sums = BinaryGrammar.DenseParents;
    private const int PairsAtOnce = 64;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Combine(Chart<T> chart, SpanRow row, ReadOnlySpan<LiveChildPair> all, ulong[] alive)
    {
        var scratch = new ChartArray<T>((PairsAtOnce + Sums) * TLanes.Count);
        var results = AsLanes(scratch, 0, Sums);
        var sums = AsLanes(scratch, Sums, PairsAtOnce);
        ref var weights = ref chart.Weights.Productions[0];
        for (; !all.IsEmpty; all = all[Math.Min(PairsAtOnce, all.Length)..])
        {
            var livePairs = all[..Math.Min(PairsAtOnce, all.Length)];
            var parents = chart.Problem.Grammar.Parents.AsSpan(livePairs[0].Pair.First..livePairs[0].Pair.End);
            for (var start = row.First; start < row.Limit; start += TLanes.Count)
            {
                for (var pair = 0; pair < livePairs.Length; pair++)
                    sums[pair] = PairKernels<T, TLanes>.SumSplits(chart, in livePairs[pair], row.Width, start);
                for (var done = 0; done < parents.Length; done += Sums)
                {
                    // The last eight parents may overlap those before them.
                    var first = Math.Min(done, parents.Length - Sums);
                    Weigh(ref Unsafe.Add(ref weights, first), livePairs, ref sums[0], results);
                    for (var parent = done; parent < first + Sums; parent++)
                    {
                        var sum = results[parent - first].KeepFirst(row.Limit - start);
                        if (sum.NonZeroBits == 0 || !chart.HasRoom(parents[parent]))
                            continue;
                        ref var entry = ref chart.Values[chart.Own(parents[parent], row.Width) + start];
                        (TLanes.Load(ref entry, 0) + sum).Store(ref entry, 0);
                        alive[parents[parent]] |= BitOperations.RotateLeft(sum.NonZeroBits, start);
                    }
                }
            }
        }
        scratch.Release();
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void CombineOutside(
        Chart<T> chart,
        ChartArray<T> outside,
        SpanRow row,
        ReadOnlySpan<LiveChildPair> all,
        ulong[] alive,
        Sides sides
    )
    {
        if (all.IsEmpty)
            return;
        var parents = chart.Problem.Grammar.Parents.AsSpan(all[0].Pair.First..all[0].Pair.End);
        var scratch = new ChartArray<T>((parents.Length + Sums) * TLanes.Count);
        var results = AsLanes(scratch, 0, Sums);
        var above = AsLanes(scratch, Sums, parents.Length);
        for (; !all.IsEmpty; all = all[Math.Min(2 * PairsAtOnce, all.Length)..])
        {
            for (var start = row.First; start < row.Limit; start += TLanes.Count)
            {
                for (var parent = 0; parent < parents.Length; parent++)
                    above[parent] =
                        alive[parents[parent]] == 0
                            ? TLanes.Broadcast(T.Zero)
                            : TLanes
                                .Load(ref outside[chart.Own(parents[parent], row.Width) + start], 0)
                                .KeepFirst(row.Limit - start);
                for (var done = 0; done < Math.Min(2 * PairsAtOnce, all.Length); done += Sums)
                {
                    var livePairs = all[done..Math.Min(done + Sums, all.Length)];
                    Weigh(ref chart.Weights.Productions[livePairs[0].Pair.First], livePairs, above, results);
                    for (var pair = 0; pair < livePairs.Length; pair++)
                        PairKernels<T, TLanes>.OutsideSplits(
                            chart,
                            outside,
                            in livePairs[pair],
                            row.Width,
                            start,
                            results[pair],
                            sides
                        );
                }
            }
        }
        scratch.Release();
    }

    private static Span<TLanes> AsLanes(ChartArray<T> entries, int first, int count) =>
        MemoryMarshal.CreateSpan(ref Unsafe.As<T, TLanes>(ref entries[first * TLanes.Count]), count);

    /// <summary>Σ_(Y, Z) w(X → Y Z) × the pair's sum, for eight parents.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void Weigh(
        ref T weights,
        ReadOnlySpan<LiveChildPair> livePairs,
        ref TLanes sums,
        Span<TLanes> results
    )
    {
        var eight = new Eight(TLanes.Broadcast(T.Zero));
        foreach (ref readonly var live in livePairs)
        {
            eight.Add(sums, ref Unsafe.Add(ref weights, live.Pair.First), 1, 2, 3, 4, 5, 6, 7);
            sums = ref Unsafe.Add(ref sums, 1);
        }
        eight.CopyTo(results);
    }

    /// <summary>Σ_X outside(X) × w(X → Y Z) for up to eight pairs.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void Weigh(
        ref T weights,
        ReadOnlySpan<LiveChildPair> livePairs,
        Span<TLanes> above,
        Span<TLanes> results
    )
    {
        nint b = At(livePairs, 1),
            c = At(livePairs, 2),
            d = At(livePairs, 3),
            e = At(livePairs, 4),
            f = At(livePairs, 5),
            g = At(livePairs, 6),
            h = At(livePairs, 7);
        var eight = new Eight(TLanes.Broadcast(T.Zero));
        foreach (var lanes in above)
        {
            eight.Add(lanes, ref weights, b, c, d, e, f, g, h);
            weights = ref Unsafe.Add(ref weights, 1);
        }
        eight.CopyTo(results);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        static nint At(ReadOnlySpan<LiveChildPair> livePairs, int pair) =>
            pair < livePairs.Length ? livePairs[pair].Pair.First - livePairs[0].Pair.First : 0;
    }

    /// <summary>Eight running sums, which the JIT keeps in registers.</summary>
    private struct Eight(TLanes zero)
    {
        private TLanes s0 = zero;
        private TLanes s1 = zero;
        private TLanes s2 = zero;
        private TLanes s3 = zero;
        private TLanes s4 = zero;
        private TLanes s5 = zero;
        private TLanes s6 = zero;
        private TLanes s7 = zero;

        /// <summary>Adds the lanes times eight weights: the one given, and those at seven offsets from it.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Add(TLanes lanes, ref T weight, nint b, nint c, nint d, nint e, nint f, nint g, nint h)
        {
            s0 = TLanes.MultiplyAdd(lanes, TLanes.BroadcastAt(ref weight, 0), s0);
            s1 = TLanes.MultiplyAdd(lanes, TLanes.BroadcastAt(ref weight, b), s1);
            s2 = TLanes.MultiplyAdd(lanes, TLanes.BroadcastAt(ref weight, c), s2);
            s3 = TLanes.MultiplyAdd(lanes, TLanes.BroadcastAt(ref weight, d), s3);
            s4 = TLanes.MultiplyAdd(lanes, TLanes.BroadcastAt(ref weight, e), s4);
            s5 = TLanes.MultiplyAdd(lanes, TLanes.BroadcastAt(ref weight, f), s5);
            s6 = TLanes.MultiplyAdd(lanes, TLanes.BroadcastAt(ref weight, g), s6);
            s7 = TLanes.MultiplyAdd(lanes, TLanes.BroadcastAt(ref weight, h), s7);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly void CopyTo(Span<TLanes> results) =>
            (results[7], results[6], results[5], results[4], results[3], results[2], results[1], results[0]) = (
                s7,
                s6,
                s5,
                s4,
                s3,
                s2,
                s1,
                s0
            );
    }
}
