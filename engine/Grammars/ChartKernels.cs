using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using CfdCluster.Semirings;

namespace CfdCluster.Grammars;

/// <summary>The spans of one width that start in [First, Limit).</summary>
internal readonly record struct Row(int Width, int First, int Limit);

[Flags]
internal enum Sides
{
    Left = 1,
    Right = 2,
    Both = Left | Right,
}

/// <summary>The vector loops over one row of a chart. <c>alive</c> has a mask of starts for each label in that row.</summary>
internal abstract class ChartKernels<T> where T : struct, ISemiring<T>
{
    public static ChartKernels<T> Widest { get; } = T.OnLanes(new Factory());

    /// <summary>foot(X) += w(X → Y Z) × Σ_split inside(Y) × inside(Z).</summary>
    public abstract void Combine(Chart<T> chart, Row row, ulong[] alive);

    /// <summary>Turns feet into inside values by following the links.</summary>
    public abstract void Close(Chart<T> chart, Row row, ulong[] alive);

    /// <summary>The transpose of <see cref="Close"/>.</summary>
    public abstract void CloseOutside(Chart<T> chart, T[] outside, Row row);

    /// <summary>The transpose of <see cref="Combine"/>: outside(Y) += Σ_X outside(X) × w(X → Y Z) × inside(Z), and so for Z.</summary>
    public abstract void Spread(Chart<T> chart, T[] outside, Row row, ulong[] alive, Sides sides);

    /// <summary>Zeroes a label's outside values where its inside values are zero, and returns where any is left.</summary>
    public abstract ulong Settle(Chart<T> chart, T[] outside, Row row, int label);

    private sealed class Factory : ILaneProgram<T, ChartKernels<T>>
    {
        public ChartKernels<T> Run<TLanes>() where TLanes : struct, ILanes<TLanes, T> => new ChartKernels<T, TLanes>();
    }
}

/// <summary>
/// A vector may run past the end of a row. Its extra lanes are made zero before they are added to anything, so the
/// cells beyond are stored back unchanged.
/// </summary>
internal sealed class ChartKernels<T, TLanes> : ChartKernels<T> where T : struct, ISemiring<T> where TLanes : struct, ILanes<TLanes, T>
{
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Combine(Chart<T> chart, Row row, ulong[] alive)
    {
        ref var values = ref First(chart.Values);
        ref var weights = ref First(chart.Weights.Productions);
        ref var parents = ref First(chart.Problem.Grammar.Parents);
        ref var states = ref First(chart.States);
        ref var leftRows = ref First(chart.Layout.LeftRows);
        ref var rightRows = ref First(chart.Layout.RightRows);
        var (width, inRow, own) = (row.Width, Chart<T>.Bits(row.First, row.Limit - row.First), chart.Layout.LeftRows[row.Width]);
        foreach (ref readonly var pair in chart.Problem.Pairs.AsSpan())
        {
            ref var left = ref Unsafe.Add(ref states, pair.Left);
            ref var right = ref Unsafe.Add(ref states, pair.Right);
            var starts = inRow & Meet(chart, in left, in right, width, out var least, out var most);
            if (starts == 0) continue;
            for (var start = NextStart(starts, row.First); start < row.Limit; start = NextStart(starts, start + TLanes.Count))
            {
                var sum = TLanes.Broadcast(T.Zero);
                for (var split = least; split <= most; split++)
                {
                    sum = TLanes.MultiplyAdd(
                        TLanes.Load(ref values, left.Base + Unsafe.Add(ref leftRows, split) + start),
                        TLanes.Load(ref values, right.Base + Unsafe.Add(ref rightRows, width - split) + start + split), sum);
                }
                sum = sum.KeepFirst(row.Limit - start);
                var found = BitOperations.RotateLeft(sum.NonZeroBits, start);
                if (found == 0) continue;
                for (var production = pair.First; production < pair.End; production++)
                {
                    var parent = Unsafe.Add(ref parents, production);
                    Add(ref values, Unsafe.Add(ref states, parent).Base + own + start, TLanes.Broadcast(Unsafe.Add(ref weights, production)), sum);
                    Unsafe.Add(ref First(alive), parent) |= found;
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Close(Chart<T> chart, Row row, ulong[] alive)
    {
        var own = chart.Layout.LeftRows[row.Width];
        foreach (var (target, source, weight) in chart.Weights.Closure.Steps)
        {
            var starts = alive[source];
            if (starts == 0) continue;
            alive[target] |= starts;
            var (to, from) = (chart.States[target].Base + own, chart.States[source].Base + own);
            if (target == source) Multiply(chart.Values.AsSpan(to + row.First, row.Limit - row.First), weight);
            else
            {
                ref var values = ref First(chart.Values);
                for (var start = NextStart(starts, row.First); start < row.Limit; start = NextStart(starts, start + TLanes.Count))
                    Add(ref values, to + start, TLanes.Broadcast(weight), TLanes.Load(ref values, from + start).KeepFirst(row.Limit - start));
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void CloseOutside(Chart<T> chart, T[] outside, Row row)
    {
        var (steps, own) = (chart.Weights.Closure.Steps, chart.Layout.LeftRows[row.Width]);
        for (var index = steps.Length - 1; index >= 0; index--)
        {
            var (target, source, weight) = steps[index];
            var starts = chart.RowMask(target, row.Width) & chart.RowMask(source, row.Width);
            if (starts == 0) continue;
            var (from, to) = (chart.States[target].Base + own, chart.States[source].Base + own);
            if (target == source) Multiply(outside.AsSpan(to + row.First, row.Limit - row.First), weight);
            else
            {
                for (var start = NextStart(starts, row.First); start < row.Limit; start = NextStart(starts, start + TLanes.Count))
                {
                    var above = TLanes.Load(ref First(outside), from + start).KeepWhere(TLanes.Load(ref First(chart.Values), from + start));
                    Add(ref First(outside), to + start, TLanes.Broadcast(weight), above.KeepFirst(row.Limit - start));
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Spread(Chart<T> chart, T[] outsideValues, Row row, ulong[] alive, Sides sides)
    {
        ref var values = ref First(chart.Values);
        ref var outside = ref First(outsideValues);
        ref var weights = ref First(chart.Weights.Productions);
        ref var parents = ref First(chart.Problem.Grammar.Parents);
        ref var states = ref First(chart.States);
        ref var leftRows = ref First(chart.Layout.LeftRows);
        ref var rightRows = ref First(chart.Layout.RightRows);
        var (width, inRow, own) = (row.Width, Chart<T>.Bits(row.First, row.Limit - row.First), chart.Layout.LeftRows[row.Width]);
        foreach (ref readonly var pair in chart.Problem.Pairs.AsSpan())
        {
            var wanted = 0UL;
            for (var production = pair.First; production < pair.End; production++)
                wanted |= Unsafe.Add(ref First(alive), Unsafe.Add(ref parents, production));
            ref var left = ref Unsafe.Add(ref states, pair.Left);
            ref var right = ref Unsafe.Add(ref states, pair.Right);
            var starts = wanted & inRow & Meet(chart, in left, in right, width, out var least, out var most);
            if (starts == 0) continue;
            for (var start = NextStart(starts, row.First); start < row.Limit; start = NextStart(starts, start + TLanes.Count))
            {
                var above = TLanes.Broadcast(T.Zero);
                for (var production = pair.First; production < pair.End; production++)
                {
                    var parent = Unsafe.Add(ref parents, production);
                    if (Unsafe.Add(ref First(alive), parent) == 0) continue;
                    above = TLanes.MultiplyAdd(
                        TLanes.Broadcast(Unsafe.Add(ref weights, production)),
                        TLanes.Load(ref outside, Unsafe.Add(ref states, parent).Base + own + start), above);
                }
                above = above.KeepFirst(row.Limit - start);
                for (var split = least; split <= most; split++)
                {
                    nint leftCell = left.Base + Unsafe.Add(ref leftRows, split) + start;
                    nint rightCell = right.Base + Unsafe.Add(ref rightRows, width - split) + start + split;
                    if ((sides & Sides.Left) != 0) Add(ref outside, leftCell, above, TLanes.Load(ref values, rightCell));
                    if ((sides & Sides.Right) != 0) Add(ref outside, rightCell, above, TLanes.Load(ref values, leftCell));
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override ulong Settle(Chart<T> chart, T[] outside, Row row, int label)
    {
        var (own, starts) = (chart.States[label].Base + chart.Layout.LeftRows[row.Width], 0UL);
        for (var start = row.First; start < row.Limit; start += TLanes.Count)
        {
            var above = TLanes.Load(ref First(outside), own + start);
            var kept = above.KeepWhere(TLanes.Load(ref First(chart.Values), own + start));
            kept.Store(ref First(outside), own + start);
            starts |= BitOperations.RotateLeft(kept.KeepFirst(row.Limit - start).NonZeroBits, start);
        }
        return starts;
    }

    /// <summary>The starts at which two children may meet to span a width, and the widths that the left one may then have.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Meet(Chart<T> chart, in LabelState left, in LabelState right, int width, out int least, out int most)
    {
        (least, most) = (Math.Max(left.LeastWidth, width - right.MostWidth), Math.Min(left.MostWidth, width - right.LeastWidth));
        if (least != most) return least > most ? 0 : left.Starts & BitOperations.RotateRight(right.Ends, width);
        ref var masks = ref First(chart.RowMasks);
        return Unsafe.Add(ref masks, left.RowMasks + least) & BitOperations.RotateRight(Unsafe.Add(ref masks, right.RowMasks + width - least), least);
    }

    /// <summary>The first start from <paramref name="start"/> on, in steps of whole vectors, whose vector may hold a value.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int NextStart(ulong starts, int start) =>
        start + (BitOperations.TrailingZeroCount(BitOperations.RotateRight(starts, start)) & -TLanes.Count);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Add(ref T values, nint cell, TLanes left, TLanes right) =>
        TLanes.MultiplyAdd(left, right, TLanes.Load(ref values, cell)).Store(ref values, cell);

    private static void Multiply(Span<T> cells, T weight)
    {
        foreach (ref var cell in cells) cell *= weight;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ref TItem First<TItem>(TItem[] items) => ref MemoryMarshal.GetArrayDataReference(items);
}
