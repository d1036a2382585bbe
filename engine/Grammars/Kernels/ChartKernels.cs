using System.Numerics;
using System.Runtime.CompilerServices;
using CfdCluster.Grammars.Chart;
using CfdCluster.Semirings;
using CfdCluster.Semirings.Lanes;

namespace CfdCluster.Grammars.Kernels;

[Flags]
internal enum Sides
{
    Left = 1,
    Right = 2,
    Both = Left | Right,
}

/// <summary>
/// The vector loops over one row of a chart. <c>alive</c> has a mask of starts for each label in that row.
/// </summary>
internal abstract class ChartKernels<T>
    where T : struct, ISemiring<T>
{
    public static ChartKernels<T> Widest { get; } = VectorLanes.RunOnWidest(new Factory());

    /// <summary>direct(X) += w(X → Y Z) × Σ_split inside(Y) × inside(Z).</summary>
    public abstract void Combine(Chart<T> chart, SpanRow row, ulong[] alive);

    /// <summary>Turns directs into inside values by following the links.</summary>
    public abstract void Close(Chart<T> chart, SpanRow row, ulong[] alive);

    /// <summary>The transpose of <see cref="Close"/>.</summary>
    public abstract void CloseOutside(Chart<T> chart, ChartArray<T> outside, SpanRow row);

    /// <summary>
    /// The transpose of <see cref="Combine"/>: outside(Y) += Σ_X outside(X) × w(X → Y Z) × inside(Z), and so for Z.
    /// </summary>
    /// <remarks>It can also add up outside(X) × inside(Y) × inside(Z) for each of the sentence's rules.</remarks>
    public abstract void CombineOutside(
        Chart<T> chart,
        ChartArray<T> outside,
        SpanRow row,
        ulong[] alive,
        Sides sides,
        T[]? productionSums = null
    );

    /// <summary>
    /// Zeroes outside values where inside values are zero. For each label it gives where any is left, and its
    /// marginals' sum.
    /// </summary>
    public abstract void Settle(Chart<T> chart, ChartArray<T> outside, SpanRow row, ulong[] alive, T[] totals);

    private sealed class Factory : ILaneProgram<T, ChartKernels<T>>
    {
        public ChartKernels<T> Run<TLanes>()
            where TLanes : struct, ILanes<TLanes, T> => new ChartKernels<T, TLanes>();
    }
}

internal sealed class ChartKernels<T, TLanes> : ChartKernels<T>
    where T : struct, ISemiring<T>
    where TLanes : struct, ILanes<TLanes, T>
{
    private const int LeastPairsToJoin = 100;

    public override void Combine(Chart<T> chart, SpanRow row, ulong[] alive)
    {
        var (threes, rest, isTwo) = Divide(chart, row);
        if (threes.First < threes.Limit)
            PairKernels<T, JoinedLanes<T, TLanes, JoinedLanes<T, TLanes, TLanes>>>.Combine(chart, threes, alive);
        if (isTwo)
            PairKernels<T, JoinedLanes<T, TLanes, TLanes>>.Combine(chart, rest, alive);
        else if (rest.First < rest.Limit)
            PairKernels<T, TLanes>.Combine(chart, rest, alive);
        foreach (var group in chart.Problem.Usable.DenseGroups)
            DenseProductions<T, TLanes>.Combine(chart, row, chart.LivePairs(row, group), alive);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Close(Chart<T> chart, SpanRow row, ulong[] alive)
    {
        foreach (var (target, source, weight) in chart.Weights.Closure.Steps)
        {
            var starts = alive[source];
            if (starts == 0 || !chart.HasRoom(target))
                continue;
            alive[target] |= starts;
            var to = chart.Own(target, row.Width);
            var from = chart.Own(source, row.Width);
            if (target == source)
                Multiply(chart.Values.AsSpan(to + row.First, row.Limit - row.First), weight);
            else
            {
                ref var values = ref chart.Values.First;
                for (
                    var start = NextStart(starts, row.First);
                    start < row.Limit;
                    start = NextStart(starts, start + TLanes.Count)
                )
                    PairKernels<T, TLanes>.Add(
                        ref values,
                        to + start,
                        TLanes.Broadcast(weight),
                        TLanes.Load(ref values, from + start).KeepFirst(row.Limit - start)
                    );
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void CloseOutside(Chart<T> chart, ChartArray<T> outside, SpanRow row)
    {
        var steps = chart.Weights.Closure.Steps;
        for (var index = steps.Length - 1; index >= 0; index--)
        {
            var (target, source, weight) = steps[index];
            var starts = chart.RowMask(target, row.Width) & chart.RowMask(source, row.Width);
            if (starts == 0)
                continue;
            var from = chart.Own(target, row.Width);
            var to = chart.Own(source, row.Width);
            if (target == source)
                Multiply(outside.AsSpan(to + row.First, row.Limit - row.First), weight);
            else
            {
                for (
                    var start = NextStart(starts, row.First);
                    start < row.Limit;
                    start = NextStart(starts, start + TLanes.Count)
                )
                {
                    var above = TLanes
                        .Load(ref outside.First, from + start)
                        .KeepWhere(TLanes.Load(ref chart.Values.First, from + start));
                    PairKernels<T, TLanes>.Add(
                        ref outside.First,
                        to + start,
                        TLanes.Broadcast(weight),
                        above.KeepFirst(row.Limit - start)
                    );
                }
            }
        }
    }

    public override void CombineOutside(
        Chart<T> chart,
        ChartArray<T> outside,
        SpanRow row,
        ulong[] alive,
        Sides sides,
        T[]? productionSums = null
    )
    {
        var (threes, rest, isTwo) = Divide(chart, row);
        if (threes.First < threes.Limit)
            PairKernels<T, JoinedLanes<T, TLanes, JoinedLanes<T, TLanes, TLanes>>>.CombineOutside(
                chart,
                outside,
                threes,
                alive,
                sides,
                productionSums
            );
        if (isTwo)
            PairKernels<T, JoinedLanes<T, TLanes, TLanes>>.CombineOutside(
                chart,
                outside,
                rest,
                alive,
                sides,
                productionSums
            );
        else if (rest.First < rest.Limit)
            PairKernels<T, TLanes>.CombineOutside(chart, outside, rest, alive, sides, productionSums);
        foreach (var group in chart.Problem.Usable.DenseGroups)
            DenseProductions<T, TLanes>.CombineOutside(chart, outside, row, chart.LivePairs(row, group), alive, sides);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Settle(Chart<T> chart, ChartArray<T> outside, SpanRow row, ulong[] alive, T[] totals)
    {
        foreach (var label in chart.Problem.Labels)
        {
            var own = chart.Own(label, row.Width);
            var starts = 0UL;
            var total = TLanes.Broadcast(T.Zero);
            for (
                var start = chart.RowMask(label, row.Width) == 0 ? row.Limit : row.First;
                start < row.Limit;
                start += TLanes.Count
            )
            {
                var inside = TLanes.Load(ref chart.Values.First, own + start);
                var kept = TLanes.Load(ref outside.First, own + start).KeepWhere(inside);
                kept.Store(ref outside.First, own + start);
                kept = kept.KeepFirst(row.Limit - start);
                starts = starts | BitOperations.RotateLeft(kept.NonZeroBits, start);
                total = TLanes.MultiplyAdd(kept, inside, total);
            }
            alive[label] = starts;
            totals[label] = total.Total();
        }
    }

    /// <summary>
    /// Cuts a row into a part for three vectors at a time and a rest of one or two. Short work is not worth compiling
    /// three kernels.
    /// </summary>
    private static (SpanRow Threes, SpanRow Remainder, bool IsTwo) Divide(Chart<T> chart, SpanRow row)
    {
        if (TLanes.Count == 1 || chart.Problem.Usable.SparsePairs.All.Length < LeastPairsToJoin)
            return (default, row, false);
        var (threes, rest) = Math.DivRem((row.Limit - row.First + TLanes.Count - 1) / TLanes.Count, 3);
        var border = Math.Min(row.Limit, row.First + (3 * threes * TLanes.Count));
        return (row with { Limit = border }, row with { First = border }, rest == 2);
    }

    /// <summary>
    /// The first start from <paramref name="start"/> on, in steps of whole vectors, whose vector may hold a value.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int NextStart(ulong starts, int start) =>
        start + (BitOperations.TrailingZeroCount(BitOperations.RotateRight(starts, start)) & -TLanes.Count);

    private static void Multiply(Span<T> entries, T weight)
    {
        foreach (ref var entry in entries)
            entry *= weight;
    }
}
