using System.Numerics;
using System.Runtime.CompilerServices;
using CfdCluster.Compute;

namespace CfdCluster.Grammars.Chart;

/// <summary>
/// A pair of children that may span a row's width: at which starts, with which widths of the left one, and by which
/// productions.
/// </summary>
internal struct LiveChildPair
{
    public ulong Starts;
    public PairPlaces Pair;
    public int Least;
    public int Most;
}

internal static class LiveChildPairs
{
    [ThreadStatic]
    private static LiveChildPair[]? buffer;

    /// <summary>
    /// The pairs that can meet in a row, valid until this thread's next call. Whether a pair does is a coin's toss to
    /// the processor, so there is no branch: every pair is written down, and kept by counting it.
    /// </summary>
    public static ReadOnlySpan<LiveChildPair> Find(
        LabelState[] labels,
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

    /// <summary>With one split, the two rows' own masks say exactly where.</summary>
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
                & Unsafe.Add(ref lefts, pair.Places.LeftSlot)
                & BitOperations.RotateRight(Unsafe.Add(ref rights, pair.Places.RightSlot), split);
            count += Write(ref Unsafe.Add(ref found, count), starts, in pair, split, split);
        }
        return count;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int AtAnySplit(
        ref LiveChildPair found,
        LabelState[] labels,
        ulong[] rowMasks,
        int slots,
        SpanRow row,
        ReadOnlySpan<UsablePair> pairs
    )
    {
        ref var states = ref Unchecked.First(labels);
        ref var masks = ref Unchecked.First(rowMasks);
        var width = row.Width;
        var inRow = Positions.Bits(row.First, row.Limit - row.First);
        var count = 0;
        foreach (ref readonly var pair in pairs)
        {
            ref var left = ref Unsafe.Add(ref states, pair.Left);
            ref var right = ref Unsafe.Add(ref states, pair.Right);
            var least = Larger(left.LeastWidth, width - right.MostWidth);
            var most = -Larger(-left.MostWidth, right.LeastWidth - width);
            var isAny = ~((long)(most - least) >> 63);
            var isSeveral = (long)(least - most) >> 63;

            // Where there are several splits, the children's starts and ends only say where not.
            var split = least & (int)isAny;
            var exact =
                Unsafe.Add(ref masks, (split * slots) + left.Slot)
                & BitOperations.RotateRight(Unsafe.Add(ref masks, ((width - split) * slots) + right.Slot), split);
            var starts =
                inRow
                & (ulong)isAny
                & left.Starts
                & pair.Starts
                & BitOperations.RotateRight(right.Ends & pair.Ends, width)
                & (exact | (ulong)isSeveral);

            // A few splits of zeros cost less than a loop whose end cannot be foreseen.
            count += Write(
                ref Unsafe.Add(ref found, count),
                starts,
                in pair,
                least + ((1 - least) & pair.AllSplits),
                most + ((width - 1 - most) & pair.AllSplits)
            );
        }
        return count;
    }

    /// <summary>Returns 1 if the live is to be kept, and 0 if not.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Write(ref LiveChildPair live, ulong starts, in UsablePair pair, int least, int most)
    {
        live.Pair = pair.Places;
        live.Starts = starts;
        live.Least = least;
        live.Most = most;
        return (int)((starts | (0 - starts)) >> 63);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Larger(int first, int second) => first - ((first - second) & ((first - second) >> 31));
}
