using System.Numerics;
using System.Runtime.CompilerServices;

namespace CfdCluster.Grammars;

/// <summary>
/// A pair of children that may span a row's width: at which starts, with which widths of the left one, and by which
/// productions.
/// </summary>
internal struct Meeting
{
    public ulong Starts;
    public PairPlaces Pair;
    public int Least,
        Most;
}

internal static class Meetings
{
    [ThreadStatic]
    private static Meeting[]? buffer;

    /// <summary>
    /// The pairs that can meet in a row, valid until this thread's next call. Whether a pair does is a coin's toss to
    /// the processor, so there is no branch: every pair is written down, and kept by counting it.
    /// </summary>
    public static ReadOnlySpan<Meeting> Find(LabelState[] labels, ulong[] rowMasks, int slots, Row row, LivePairs pairs)
    {
        if (buffer is null || buffer.Length <= pairs.All.Length)
            buffer = new Meeting[(2 * pairs.All.Length) + 1];
        var count = AtOneSplit(ref buffer[0], rowMasks, slots, row, pairs.WithLeftTag(row.Width), split: 1);
        count += AtOneSplit(ref buffer[count], rowMasks, slots, row, pairs.WithRightTag, split: row.Width - 1);
        count += AtAnySplit(ref buffer[count], labels, rowMasks, slots, row, pairs.WithNoTag);
        return buffer.AsSpan(0, count);
    }

    /// <summary>With one split, the two rows' own masks say exactly where.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int AtOneSplit(
        ref Meeting found,
        ulong[] rowMasks,
        int slots,
        Row row,
        ReadOnlySpan<LivePair> pairs,
        int split
    )
    {
        ref var lefts = ref Unsafe.Add(ref Unchecked.First(rowMasks), split * slots);
        ref var rights = ref Unsafe.Add(ref Unchecked.First(rowMasks), (row.Width - split) * slots);
        var (width, inRow, count) = (row.Width, Positions.Bits(row.First, row.Limit - row.First), 0);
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
        ref Meeting found,
        LabelState[] labels,
        ulong[] rowMasks,
        int slots,
        Row row,
        ReadOnlySpan<LivePair> pairs
    )
    {
        ref var states = ref Unchecked.First(labels);
        ref var masks = ref Unchecked.First(rowMasks);
        var (width, inRow, count) = (row.Width, Positions.Bits(row.First, row.Limit - row.First), 0);
        foreach (ref readonly var pair in pairs)
        {
            ref var left = ref Unsafe.Add(ref states, pair.Left);
            ref var right = ref Unsafe.Add(ref states, pair.Right);
            var (least, most) = (
                Larger(left.LeastWidth, width - right.MostWidth),
                -Larger(-left.MostWidth, right.LeastWidth - width)
            );
            var (isAny, isSeveral) = (~((long)(most - least) >> 63), (long)(least - most) >> 63);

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

    /// <summary>Returns 1 if the meeting is to be kept, and 0 if not.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Write(ref Meeting meeting, ulong starts, in LivePair pair, int least, int most)
    {
        meeting.Pair = pair.Places;
        (meeting.Starts, meeting.Least, meeting.Most) = (starts, least, most);
        return (int)((starts | (0 - starts)) >> 63);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Larger(int first, int second) => first - ((first - second) & ((first - second) >> 31));
}

/// <summary>
/// Sets of positions as masks: bit p mod 64 stands for position p. A set bit only means "maybe", so folding long
/// sentences is safe.
/// </summary>
internal static class Positions
{
    public static ulong Bit(int position) => 1UL << position;

    public static ulong Bits(int first, int count) =>
        count >= 64 ? ulong.MaxValue : BitOperations.RotateLeft((1UL << count) - 1, first);
}
