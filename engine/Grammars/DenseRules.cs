using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using CfdCluster.Semirings;

namespace CfdCluster.Grammars;

/// <summary>
/// Pairs that all have the same many parents. Their weights are a matrix, and applying it is a matrix product: eight
/// sums stay in registers while the other index runs, where a sparse rule would load and store for every multiply-add.
/// </summary>
internal static class DenseRules<T, TLanes>
    where T : struct, ISemiring<T>
    where TLanes : struct, ILanes<TLanes, T>
{
    private const int Sums = BinaryGrammar.DenseParents,
        PairsAtOnce = 64;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Combine(Chart<T> chart, Row row, ReadOnlySpan<Meeting> all, ulong[] alive)
    {
        var scratch = new ChartCells<T>((PairsAtOnce + Sums) * TLanes.Count);
        var results = AsLanes(scratch, 0, Sums);
        var sums = AsLanes(scratch, Sums, PairsAtOnce);
        ref var weights = ref chart.Weights.Productions[0];
        for (; !all.IsEmpty; all = all[Math.Min(PairsAtOnce, all.Length)..])
        {
            var meetings = all[..Math.Min(PairsAtOnce, all.Length)];
            var parents = chart.Problem.Grammar.Parents.AsSpan(meetings[0].Pair.First..meetings[0].Pair.End);
            for (var start = row.First; start < row.Limit; start += TLanes.Count)
            {
                for (var pair = 0; pair < meetings.Length; pair++)
                    sums[pair] = PairKernels<T, TLanes>.SumSplits(chart, in meetings[pair], row.Width, start);
                for (var done = 0; done < parents.Length; done += Sums)
                {
                    // The last eight parents may overlap those before them.
                    var first = Math.Min(done, parents.Length - Sums);
                    Weigh(ref Unsafe.Add(ref weights, first), meetings, ref sums[0], results);
                    for (var parent = done; parent < first + Sums; parent++)
                    {
                        var sum = results[parent - first].KeepFirst(row.Limit - start);
                        if (sum.NonZeroBits == 0 || !chart.HasRoom(parents[parent]))
                            continue;
                        ref var cell = ref chart.Values[chart.Own(parents[parent], row.Width) + start];
                        (TLanes.Load(ref cell, 0) + sum).Store(ref cell, 0);
                        alive[parents[parent]] |= BitOperations.RotateLeft(sum.NonZeroBits, start);
                    }
                }
            }
        }
        scratch.Release();
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Spread(
        Chart<T> chart,
        ChartCells<T> outside,
        Row row,
        ReadOnlySpan<Meeting> all,
        ulong[] alive,
        Sides sides
    )
    {
        if (all.IsEmpty)
            return;
        var parents = chart.Problem.Grammar.Parents.AsSpan(all[0].Pair.First..all[0].Pair.End);
        var scratch = new ChartCells<T>((parents.Length + Sums) * TLanes.Count);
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
                    var meetings = all[done..Math.Min(done + Sums, all.Length)];
                    Weigh(ref chart.Weights.Productions[meetings[0].Pair.First], meetings, above, results);
                    for (var pair = 0; pair < meetings.Length; pair++)
                        PairKernels<T, TLanes>.SpreadSplits(
                            chart,
                            outside,
                            in meetings[pair],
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

    private static Span<TLanes> AsLanes(ChartCells<T> cells, int first, int count) =>
        MemoryMarshal.CreateSpan(ref Unsafe.As<T, TLanes>(ref cells[first * TLanes.Count]), count);

    /// <summary>Σ_(Y, Z) w(X → Y Z) × the pair's sum, for eight parents.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void Weigh(ref T weights, ReadOnlySpan<Meeting> meetings, ref TLanes sums, Span<TLanes> results)
    {
        var eight = new Eight(TLanes.Broadcast(T.Zero));
        foreach (ref readonly var meeting in meetings)
        {
            eight.Add(sums, ref Unsafe.Add(ref weights, meeting.Pair.First), 1, 2, 3, 4, 5, 6, 7);
            sums = ref Unsafe.Add(ref sums, 1);
        }
        eight.CopyTo(results);
    }

    /// <summary>Σ_X outside(X) × w(X → Y Z) for up to eight pairs.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void Weigh(ref T weights, ReadOnlySpan<Meeting> meetings, Span<TLanes> above, Span<TLanes> results)
    {
        nint b = At(meetings, 1),
            c = At(meetings, 2),
            d = At(meetings, 3),
            e = At(meetings, 4),
            f = At(meetings, 5),
            g = At(meetings, 6),
            h = At(meetings, 7);
        var eight = new Eight(TLanes.Broadcast(T.Zero));
        foreach (var lanes in above)
        {
            eight.Add(lanes, ref weights, b, c, d, e, f, g, h);
            weights = ref Unsafe.Add(ref weights, 1);
        }
        eight.CopyTo(results);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        static nint At(ReadOnlySpan<Meeting> meetings, int pair) =>
            pair < meetings.Length ? meetings[pair].Pair.First - meetings[0].Pair.First : 0;
    }

    /// <summary>Eight running sums, which the JIT keeps in registers.</summary>
    private struct Eight(TLanes zero)
    {
        private TLanes s0 = zero,
            s1 = zero,
            s2 = zero,
            s3 = zero,
            s4 = zero,
            s5 = zero,
            s6 = zero,
            s7 = zero;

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
