using System.Numerics;
using System.Runtime.CompilerServices;
using CfdCluster.Grammars.Chart;
using CfdCluster.Semirings;
using CfdCluster.Semirings.Lanes;
using static CfdCluster.Compute.Unchecked;

namespace CfdCluster.Grammars.Kernels;

/// <summary>
/// The inner loops of parsing, over the sparse pairs of one row. Each lane is one start. A pair's sum over split points
/// stays in a register, and serves all productions with that pair.
/// <para>
/// A row's last vector may run past its last start. The lanes in excess are made zero before they are added to
/// anything, so the entries beyond are stored back unchanged. No index is checked: <see cref="ChartLayout"/> and the
/// zeros at the end of a chart's array keep every vector within it.
/// </para>
/// </summary>
internal static class PairKernels<T, TLanes>
    where T : struct, ISemiring<T>
    where TLanes : struct, ILanes<TLanes, T>
{
    /// <summary>direct(X) += w(X → Y Z) × Σ_split inside(Y) × inside(Z).</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Combine(Chart<T> chart, SpanRow row, ulong[] liveStarts)
    {
        ref var values = ref chart.Values.First;
        ref var weights = ref First(chart.Weights.Productions);
        ref var productions = ref First(chart.Problem.Usable.Productions);
        ref var bounds = ref First(chart.Bounds);
        var own = chart.Layout.Rows[row.Width];
        foreach (ref readonly var live in chart.LivePairs(row, chart.Problem.Usable.SparsePairs))
        {
            for (var start = row.First; start < row.Limit; start += TLanes.Count)
            {
                var sum = SumSplits(chart, in live, row.Width, start).KeepFirst(row.Limit - start);
                var nonzeroStarts = BitOperations.RotateLeft(sum.NonZeroBits, start);
                if (TLanes.Count == 1 && nonzeroStarts == 0)
                    continue;
                for (var index = live.Pair.First; index < live.Pair.End; index++)
                {
                    var (parent, production) = Unsafe.Add(ref productions, index);
                    var entry = own.Left + (Unsafe.Add(ref bounds, parent).Slot * own.Stride) + start;
                    AddProduct(ref values, entry, TLanes.BroadcastAt(ref weights, production), sum);
                    Unsafe.Add(ref First(liveStarts), parent) |= nonzeroStarts;
                }
            }
        }
    }

    /// <summary>
    /// A pair's outside value is Σ_X outside(X) × w(X → Y Z). This finds it, and passes it to the pair's children.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void CombineOutside(
        Chart<T> chart,
        ChartArray<T> outside,
        SpanRow row,
        ulong[] liveStarts,
        Sides sides,
        T[]? productionSums
    )
    {
        ref var weights = ref First(chart.Weights.Productions);
        ref var productions = ref First(chart.Problem.Usable.Productions);
        ref var bounds = ref First(chart.Bounds);
        var own = chart.Layout.Rows[row.Width];
        foreach (ref readonly var live in chart.LivePairs(row, chart.Problem.Usable.SparsePairs))
        {
            var parentStarts = 0UL;
            for (var index = live.Pair.First; index < live.Pair.End; index++)
                parentStarts |= Unsafe.Add(ref First(liveStarts), Unsafe.Add(ref productions, index).Parent);
            if ((parentStarts & live.Starts) == 0)
                continue;
            for (var start = row.First; start < row.Limit; start += TLanes.Count)
            {
                var pairOutside = TLanes.Broadcast(T.Zero);
                for (var index = live.Pair.First; index < live.Pair.End; index++)
                {
                    var (parent, production) = Unsafe.Add(ref productions, index);
                    var entry = own.Left + (Unsafe.Add(ref bounds, parent).Slot * own.Stride) + start;
                    pairOutside = TLanes.MultiplyAdd(
                        TLanes.BroadcastAt(ref weights, production),
                        TLanes.Load(ref outside.First, entry),
                        pairOutside
                    );
                }
                pairOutside = pairOutside.KeepFirst(row.Limit - start);
                var sum = OutsideSplits(chart, outside, in live, row.Width, start, pairOutside, sides);
                if (productionSums is null)
                    continue;
                for (var index = live.Pair.First; index < live.Pair.End; index++)
                {
                    var parent = Unsafe.Add(ref productions, index).Parent;
                    var entry = own.Left + (Unsafe.Add(ref bounds, parent).Slot * own.Stride) + start;
                    var uses = sum * TLanes.Load(ref outside.First, entry);
                    productionSums[index] += uses.KeepFirst(row.Limit - start).Total();
                }
            }
        }
    }

    /// <summary>
    /// Σ_split inside(Y) × inside(Z), for one vector of starts. A split point is the width of the left child, so from
    /// one to the next the left child's row goes up by one and the right child's goes down by one.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static TLanes SumSplits(Chart<T> chart, in LiveChildPair live, int width, int start)
    {
        ref var values = ref chart.Values.First;
        ref var leftRow = ref Unsafe.Add(ref First(chart.Layout.Rows), live.FirstSplit);
        ref var rightRow = ref Unsafe.Add(ref First(chart.Layout.Rows), width - live.FirstSplit);
        var sum = TLanes.Broadcast(T.Zero);
        var leftSlot = live.Pair.LeftSlot;
        var rightSlot = live.Pair.RightSlot;
        var split = live.FirstSplit;
        var lastSplit = live.LastSplit;
        do
        {
            sum = TLanes.MultiplyAdd(
                TLanes.Load(ref values, leftRow.Left + (leftSlot * leftRow.Stride) + start),
                TLanes.Load(ref values, rightRow.Right + (rightSlot * rightRow.Stride) + start + split),
                sum
            );
            leftRow = ref Unsafe.Add(ref leftRow, 1);
            rightRow = ref Unsafe.Add(ref rightRow, -1);
            split++;
        } while (split <= lastSplit);
        return sum;
    }

    /// <summary>
    /// At each split point, outside(Y) += pairOutside × inside(Z), and outside(Z) += pairOutside × inside(Y). It also
    /// returns what <see cref="SumSplits"/> would, since both inside values are already loaded.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static TLanes OutsideSplits(
        Chart<T> chart,
        ChartArray<T> outsideValues,
        in LiveChildPair live,
        int width,
        int start,
        TLanes pairOutside,
        Sides sides
    )
    {
        ref var values = ref chart.Values.First;
        ref var outside = ref outsideValues.First;
        ref var leftRow = ref Unsafe.Add(ref First(chart.Layout.Rows), live.FirstSplit);
        ref var rightRow = ref Unsafe.Add(ref First(chart.Layout.Rows), width - live.FirstSplit);
        var sum = TLanes.Broadcast(T.Zero);
        var leftSlot = live.Pair.LeftSlot;
        var rightSlot = live.Pair.RightSlot;
        var split = live.FirstSplit;
        var lastSplit = live.LastSplit;
        do
        {
            nint leftEntry = leftRow.Left + (leftSlot * leftRow.Stride) + start;
            nint rightEntry = rightRow.Right + (rightSlot * rightRow.Stride) + start + split;
            var leftInside = TLanes.Load(ref values, leftEntry);
            var rightInside = TLanes.Load(ref values, rightEntry);
            sum = TLanes.MultiplyAdd(leftInside, rightInside, sum);
            if ((sides & Sides.Left) != 0)
                AddProduct(ref outside, leftEntry, pairOutside, rightInside);
            if ((sides & Sides.Right) != 0)
                AddProduct(ref outside, rightEntry, pairOutside, leftInside);
            leftRow = ref Unsafe.Add(ref leftRow, 1);
            rightRow = ref Unsafe.Add(ref rightRow, -1);
            split++;
        } while (split <= lastSplit);
        return sum;
    }

    /// <summary>values[entry] += first × second, in every lane.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddProduct(ref T values, nint entry, TLanes first, TLanes second) =>
        TLanes.MultiplyAdd(first, second, TLanes.Load(ref values, entry)).Store(ref values, entry);
}
