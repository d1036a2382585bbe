using System.Numerics;
using System.Runtime.CompilerServices;
using CfdCluster.Semirings;
using static CfdCluster.Grammars.Unchecked;

namespace CfdCluster.Grammars;

/// <summary>
/// The loops over pairs of children, for a row whose starts fill some whole number of these lanes, the last perhaps in
/// part. Lanes in excess are made zero before they are added to anything, so the cells beyond are stored back
/// unchanged.
/// </summary>
internal static class PairKernels<T, TLanes>
    where T : struct, ISemiring<T>
    where TLanes : struct, ILanes<TLanes, T>
{
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Combine(Chart<T> chart, Row row, ulong[] alive)
    {
        ref var values = ref chart.Values.First;
        ref var weights = ref First(chart.Weights.Productions);
        ref var rules = ref First(chart.Problem.Usable.Rules);
        ref var states = ref First(chart.States);
        var own = chart.Layout.Rows[row.Width];
        foreach (ref readonly var meeting in chart.Meet(row, chart.Problem.Usable.SparsePairs))
        {
            for (var start = row.First; start < row.Limit; start += TLanes.Count)
            {
                var sum = SumSplits(chart, in meeting, row.Width, start).KeepFirst(row.Limit - start);
                var found = BitOperations.RotateLeft(sum.NonZeroBits, start);
                if (TLanes.Count == 1 && found == 0)
                    continue;
                for (var rule = meeting.Pair.First; rule < meeting.Pair.End; rule++)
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
    public static void Spread(Chart<T> chart, ChartCells<T> outside, Row row, ulong[] alive, Sides sides, T[]? ruleSums)
    {
        ref var weights = ref First(chart.Weights.Productions);
        ref var rules = ref First(chart.Problem.Usable.Rules);
        ref var states = ref First(chart.States);
        var own = chart.Layout.Rows[row.Width];
        foreach (ref readonly var meeting in chart.Meet(row, chart.Problem.Usable.SparsePairs))
        {
            var wanted = 0UL;
            for (var rule = meeting.Pair.First; rule < meeting.Pair.End; rule++)
                wanted |= Unsafe.Add(ref First(alive), Unsafe.Add(ref rules, rule).Parent);
            if ((wanted & meeting.Starts) == 0)
                continue;
            for (var start = row.First; start < row.Limit; start += TLanes.Count)
            {
                var above = TLanes.Broadcast(T.Zero);
                for (var rule = meeting.Pair.First; rule < meeting.Pair.End; rule++)
                {
                    var (parent, production) = Unsafe.Add(ref rules, rule);
                    var cell = own.Left + (Unsafe.Add(ref states, parent).Slot * own.Stride) + start;
                    above = TLanes.MultiplyAdd(
                        TLanes.BroadcastAt(ref weights, production),
                        TLanes.Load(ref outside.First, cell),
                        above
                    );
                }
                var sum = SpreadSplits(
                    chart,
                    outside,
                    in meeting,
                    row.Width,
                    start,
                    above.KeepFirst(row.Limit - start),
                    sides
                );
                if (ruleSums is null)
                    continue;
                for (var rule = meeting.Pair.First; rule < meeting.Pair.End; rule++)
                {
                    var cell =
                        own.Left
                        + (Unsafe.Add(ref states, Unsafe.Add(ref rules, rule).Parent).Slot * own.Stride)
                        + start;
                    ruleSums[rule] += (sum * TLanes.Load(ref outside.First, cell)).KeepFirst(row.Limit - start).Total();
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static TLanes SumSplits(Chart<T> chart, in Meeting meeting, int width, int start)
    {
        ref var values = ref chart.Values.First;
        ref var left = ref Unsafe.Add(ref First(chart.Layout.Rows), meeting.Least);
        ref var right = ref Unsafe.Add(ref First(chart.Layout.Rows), width - meeting.Least);
        var (sum, leftSlot, rightSlot, split, most) = (
            TLanes.Broadcast(T.Zero),
            meeting.Pair.LeftSlot,
            meeting.Pair.RightSlot,
            meeting.Least,
            meeting.Most
        );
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
    public static TLanes SpreadSplits(
        Chart<T> chart,
        ChartCells<T> outsideValues,
        in Meeting meeting,
        int width,
        int start,
        TLanes above,
        Sides sides
    )
    {
        ref var values = ref chart.Values.First;
        ref var outside = ref outsideValues.First;
        ref var left = ref Unsafe.Add(ref First(chart.Layout.Rows), meeting.Least);
        ref var right = ref Unsafe.Add(ref First(chart.Layout.Rows), width - meeting.Least);
        var (sum, leftSlot, rightSlot, split, most) = (
            TLanes.Broadcast(T.Zero),
            meeting.Pair.LeftSlot,
            meeting.Pair.RightSlot,
            meeting.Least,
            meeting.Most
        );
        do
        {
            nint leftCell = left.Left + (leftSlot * left.Stride) + start,
                rightCell = right.Right + (rightSlot * right.Stride) + start + split;
            var (leftInside, rightInside) = (TLanes.Load(ref values, leftCell), TLanes.Load(ref values, rightCell));
            sum = TLanes.MultiplyAdd(leftInside, rightInside, sum);
            if ((sides & Sides.Left) != 0)
                Add(ref outside, leftCell, above, rightInside);
            if ((sides & Sides.Right) != 0)
                Add(ref outside, rightCell, above, leftInside);
            left = ref Unsafe.Add(ref left, 1);
            right = ref Unsafe.Add(ref right, -1);
        } while (++split <= most);
        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Add(ref T values, nint cell, TLanes left, TLanes right) =>
        TLanes.MultiplyAdd(left, right, TLanes.Load(ref values, cell)).Store(ref values, cell);
}

internal static class Unchecked
{
    /// <summary>Where an array's items begin. The layout, not a bounds check, keeps the kernels within it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ref TItem First<TItem>(TItem[] items) =>
        ref System.Runtime.InteropServices.MemoryMarshal.GetArrayDataReference(items);
}
