using System.Numerics;
using System.Runtime.CompilerServices;
using CfdCluster.Compute;

namespace CfdCluster.Grammars.Chart;

/// <summary>
/// A pair of children that may be nonzero in a row: at these starts, and with a left child whose width is from
/// FirstSplit to LastSplit.
/// </summary>
internal struct LiveChildPair
{
    public ulong Starts;
    public PairSlots Pair;
    public int FirstSplit;
    public int LastSplit;
}

/// <summary>
/// Finds which of a sentence's usable pairs are live in one row, from the chart's masks and bounds alone.
/// <para>
/// The processor cannot predict whether a pair is live, so these loops do not branch on it. A condition is a mask of
/// all ones or all zeros. Every pair is written to the buffer, and the count moves past it only if it is live.
/// </para>
/// </summary>
internal static class LiveChildPairs
{
    [ThreadStatic]
    private static LiveChildPair[]? buffer;

    /// <summary>The result is valid until this thread's next call.</summary>
    public static ReadOnlySpan<LiveChildPair> Find(
        LabelBounds[] labels,
        ulong[] rowMasks,
        int slots,
        SpanRow row,
        UsablePairs pairs
    )
    {
        if (buffer is null || buffer.Length <= pairs.All.Length)
            buffer = new LiveChildPair[(2 * pairs.All.Length) + 1];
        var count = AtOneSplit(ref buffer[0], rowMasks, slots, row, pairs.WithLeftTag(row.Width), split: 1);
        count += AtOneSplit(ref buffer[count], rowMasks, slots, row, pairs.WithRightTag, split: row.Width - 1);
        count += AtAnySplit(ref buffer[count], labels, rowMasks, slots, row, pairs.WithNoTag);
        return buffer.AsSpan(0, count);
    }

    /// <summary>
    /// Writes the live ones of pairs that have one split point, and returns their number. The masks of the children's
    /// two rows say exactly where both are nonzero.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int AtOneSplit(
        ref LiveChildPair found,
        ulong[] rowMasks,
        int slots,
        SpanRow row,
        ReadOnlySpan<UsablePair> pairs,
        int split
    )
    {
        ref var lefts = ref Unsafe.Add(ref Unchecked.First(rowMasks), split * slots);
        ref var rights = ref Unsafe.Add(ref Unchecked.First(rowMasks), (row.Width - split) * slots);
        var width = row.Width;
        var inRow = Positions.Bits(row.First, row.Limit - row.First);
        var count = 0;
        foreach (ref readonly var pair in pairs)
        {
            var starts =
                inRow
                & pair.Starts
                & BitOperations.RotateRight(pair.Ends, width)
                & Unsafe.Add(ref lefts, pair.Slots.LeftSlot)
                & BitOperations.RotateRight(Unsafe.Add(ref rights, pair.Slots.RightSlot), split);
            count += Write(ref Unsafe.Add(ref found, count), starts, in pair, split, split);
        }
        return count;
    }

    /// <summary>Writes the live ones of pairs that may have several split points, and returns their number.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int AtAnySplit(
        ref LiveChildPair found,
        LabelBounds[] labels,
        ulong[] rowMasks,
        int slots,
        SpanRow row,
        ReadOnlySpan<UsablePair> pairs
    )
    {
        ref var bounds = ref Unchecked.First(labels);
        ref var masks = ref Unchecked.First(rowMasks);
        var width = row.Width;
        var inRow = Positions.Bits(row.First, row.Limit - row.First);
        var count = 0;
        foreach (ref readonly var pair in pairs)
        {
            ref var left = ref Unsafe.Add(ref bounds, pair.Left);
            ref var right = ref Unsafe.Add(ref bounds, pair.Right);

            // The left child's width is bounded by its own widths, and by what the right child's widths leave.
            var least = Max(left.LeastWidth, width - right.MostWidth);
            var most = -Max(-left.MostWidth, right.LeastWidth - width);
            var ifAnySplit = ~IfNegative(most - least);
            var ifSeveralSplits = IfNegative(least - most);

            // With one split point the rows' masks are exact. With several, only the labels' bounds are used.
            var split = least & (int)ifAnySplit;
            var startsAtOneSplit =
                Unsafe.Add(ref masks, (split * slots) + left.Slot)
                & BitOperations.RotateRight(Unsafe.Add(ref masks, ((width - split) * slots) + right.Slot), split);
            var starts =
                inRow
                & (ulong)ifAnySplit
                & left.Starts
                & pair.Starts
                & BitOperations.RotateRight(right.Ends & pair.Ends, width)
                & (startsAtOneSplit | (ulong)ifSeveralSplits);

            // Where the children have entries of every width, the range is widened to all of 1 to width − 1. A few
            // products of zeros cost less than a loop whose end the processor cannot predict.
            var firstSplit = least + ((1 - least) & pair.AllSplitsMask);
            var lastSplit = most + ((width - 1 - most) & pair.AllSplitsMask);
            count += Write(ref Unsafe.Add(ref found, count), starts, in pair, firstSplit, lastSplit);
        }
        return count;
    }

    /// <summary>Writes a pair, and returns 1 if it has any start and 0 if it has none.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Write(ref LiveChildPair live, ulong starts, in UsablePair pair, int firstSplit, int lastSplit)
    {
        live.Pair = pair.Slots;
        live.Starts = starts;
        live.FirstSplit = firstSplit;
        live.LastSplit = lastSplit;

        // A number or its negation has the top bit set, unless the number is 0.
        return (int)((starts | (0 - starts)) >> 63);
    }

    /// <summary>All ones if the number is negative, and otherwise all zeros.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static long IfNegative(long number) => number >> 63;

    /// <summary>The larger of two numbers. Inside a loop, <c>Math.Max</c> may compile to a branch.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Max(int first, int second) => first - ((first - second) & ((first - second) >> 31));
}
