using System.Numerics;
using System.Runtime.CompilerServices;
using CfdCluster.Grammars.Chart;
using CfdCluster.Semirings;
using CfdCluster.Semirings.Lanes;
using static CfdCluster.Compute.Unchecked;

namespace CfdCluster.Grammars.Kernels;

/// <summary>
/// The loops over pairs of children, for a row whose starts fill some whole number of these lanes, the last perhaps in
/// part. Lanes in excess are made zero before they are added to anything, so the entries beyond are stored back
/// unchanged.
/// </summary>
internal static class PairKernels<T, TLanes>
    where T : struct, ISemiring<T>
    where TLanes : struct, ILanes<TLanes, T>
{
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Combine(Chart<T> chart, SpanRow row, ulong[] alive)
    {
        ref var values = ref chart.Values.First;
        ref var weights = ref First(chart.Weights.Productions);
        ref var rules = ref First(chart.Problem.Usable.Productions);
        ref var states = ref First(chart.States);
        var own = chart.Layout.Rows[row.Width];
        foreach (ref readonly var live in chart.LivePairs(row, chart.Problem.Usable.SparsePairs))
        {
            for (var start = row.First; start < row.Limit; start += TLanes.Count)
            {
                var sum = SumSplits(chart, in live, row.Width, start).KeepFirst(row.Limit - start);
                var found = BitOperations.RotateLeft(sum.NonZeroBits, start);
                if (TLanes.Count == 1 && found == 0)
                    continue;
                for (var rule = live.Pair.First; rule < live.Pair.End; rule++)
                {
                    var (parent, production) = Unsafe.Add(ref rules, rule);
                    Add(
                        ref values,
                        own.Left + (Unsafe.Add(ref states, parent).Slot * own.Stride) + start,
                        TLanes.BroadcastAt(ref weights, production),
                        sum
                    );
                    Unsafe.Add(ref First(alive), parent) |= found;
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void CombineOutside(
        Chart<T> chart,
        ChartArray<T> outside,
        SpanRow row,
        ulong[] alive,
        Sides sides,
        T[]? productionSums
    )
    {
        ref var weights = ref First(chart.Weights.Productions);
        ref var rules = ref First(chart.Problem.Usable.Productions);
        ref var states = ref First(chart.States);
        var own = chart.Layout.Rows[row.Width];
        foreach (ref readonly var live in chart.LivePairs(row, chart.Problem.Usable.SparsePairs))
        {
            var wanted = 0UL;
            for (var rule = live.Pair.First; rule < live.Pair.End; rule++)
                wanted |= Unsafe.Add(ref First(alive), Unsafe.Add(ref rules, rule).Parent);
            if ((wanted & live.Starts) == 0)
                continue;
            for (var start = row.First; start < row.Limit; start += TLanes.Count)
            {
                var above = TLanes.Broadcast(T.Zero);
                for (var rule = live.Pair.First; rule < live.Pair.End; rule++)
                {
                    var (parent, production) = Unsafe.Add(ref rules, rule);
                    var entry = own.Left + (Unsafe.Add(ref states, parent).Slot * own.Stride) + start;
                    above = TLanes.MultiplyAdd(
                        TLanes.BroadcastAt(ref weights, production),
                        TLanes.Load(ref outside.First, entry),
                        above
                    );
                }
                var sum = OutsideSplits(
                    chart,
                    outside,
                    in live,
                    row.Width,
                    start,
                    above.KeepFirst(row.Limit - start),
                    sides
                );
                if (productionSums is null)
                    continue;
                for (var rule = live.Pair.First; rule < live.Pair.End; rule++)
                {
                    var entry =
                        own.Left
                        + (Unsafe.Add(ref states, Unsafe.Add(ref rules, rule).Parent).Slot * own.Stride)
                        + start;
                    var uses = sum * TLanes.Load(ref outside.First, entry);
                    productionSums[rule] += uses.KeepFirst(row.Limit - start).Total();
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static TLanes SumSplits(Chart<T> chart, in LiveChildPair live, int width, int start)
    {
        ref var values = ref chart.Values.First;
        ref var left = ref Unsafe.Add(ref First(chart.Layout.Rows), live.Least);
        ref var right = ref Unsafe.Add(ref First(chart.Layout.Rows), width - live.Least);
        var sum = TLanes.Broadcast(T.Zero);
        var leftSlot = live.Pair.LeftSlot;
        var rightSlot = live.Pair.RightSlot;
        var split = live.Least;
        var most = live.Most;
        do
        {
            sum = TLanes.MultiplyAdd(
                TLanes.Load(ref values, left.Left + (leftSlot * left.Stride) + start),
                TLanes.Load(ref values, right.Right + (rightSlot * right.Stride) + start + split),
                sum
            );
            left = ref Unsafe.Add(ref left, 1);
            right = ref Unsafe.Add(ref right, -1);
        } while (++split <= most);
        return sum;
    }

    /// <summary>Returns what <see cref="SumSplits"/> would, which costs next to nothing here.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static TLanes OutsideSplits(
        Chart<T> chart,
        ChartArray<T> outsideValues,
        in LiveChildPair live,
        int width,
        int start,
        TLanes above,
        Sides sides
    )
    {
        ref var values = ref chart.Values.First;
        ref var outside = ref outsideValues.First;
        ref var left = ref Unsafe.Add(ref First(chart.Layout.Rows), live.Least);
        ref var right = ref Unsafe.Add(ref First(chart.Layout.Rows), width - live.Least);
        var sum = TLanes.Broadcast(T.Zero);
        var leftSlot = live.Pair.LeftSlot;
        var rightSlot = live.Pair.RightSlot;
        var split = live.Least;
        var most = live.Most;
        do
        {
            nint leftEntry = left.Left + (leftSlot * left.Stride) + start,
                rightEntry = right.Right + (rightSlot * right.Stride) + start + split;
            var leftInside = TLanes.Load(ref values, leftEntry);
            var rightInside = TLanes.Load(ref values, rightEntry);
            sum = TLanes.MultiplyAdd(leftInside, rightInside, sum);
            if ((sides & Sides.Left) != 0)
                Add(ref outside, leftEntry, above, rightInside);
            if ((sides & Sides.Right) != 0)
                Add(ref outside, rightEntry, above, leftInside);
            left = ref Unsafe.Add(ref left, 1);
            right = ref Unsafe.Add(ref right, -1);
        } while (++split <= most);
        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Add(ref T values, nint entry, TLanes left, TLanes right) =>
        TLanes.MultiplyAdd(left, right, TLanes.Load(ref values, entry)).Store(ref values, entry);
}
