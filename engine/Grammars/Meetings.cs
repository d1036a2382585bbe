using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace CfdCluster.Grammars;

/// <summary>A pair of children that may span a row's width: at which starts, with which widths of the left one, and by which productions.</summary>
internal struct Meeting
{
    public ulong Starts;
    public int LeftSlot, RightSlot, Least, Most, First, End;
}

internal static class Meetings
{
    [ThreadStatic]
    private static Meeting[]? buffer;

    /// <summary>
    /// The pairs that can meet in a row, valid until this thread's next call. Whether a pair does is a coin's toss to the
    /// processor, so there is no branch: every pair is written down, and kept by counting it.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static ReadOnlySpan<Meeting> Find(LabelState[] labels, ulong[] rowMasks, int slots, Row row, LivePair[] pairs)
    {
        if (buffer is null || buffer.Length <= pairs.Length) buffer = new Meeting[(2 * pairs.Length) + 1];
        ref var states = ref MemoryMarshal.GetArrayDataReference(labels);
        ref var masks = ref MemoryMarshal.GetArrayDataReference(rowMasks);
        ref var found = ref MemoryMarshal.GetArrayDataReference(buffer);
        var (width, inRow, count) = (row.Width, Positions.Bits(row.First, row.Limit - row.First), 0);
        foreach (ref readonly var pair in pairs.AsSpan())
        {
            ref var left = ref Unsafe.Add(ref states, pair.Left);
            ref var right = ref Unsafe.Add(ref states, pair.Right);
            var (least, most) = (Larger(left.LeastWidth, width - right.MostWidth), -Larger(-left.MostWidth, right.LeastWidth - width));
            var (isAny, isSeveral) = (~((long)(most - least) >> 63), (long)(least - most) >> 63);

            // With one split the two rows' own masks say exactly where. Otherwise the children's starts and ends say where not.
            var split = least & (int)isAny;
            var exact = Unsafe.Add(ref masks, (split * slots) + left.Slot) & BitOperations.RotateRight(Unsafe.Add(ref masks, ((width - split) * slots) + right.Slot), split);
            var starts = inRow & (ulong)isAny & left.Starts & pair.Starts & BitOperations.RotateRight(right.Ends & pair.Ends, width) & (exact | (ulong)isSeveral);

            // A few splits of zeros cost less than a loop whose end cannot be foreseen.
            (least, most) = (least + ((1 - least) & pair.AllSplits), most + ((width - 1 - most) & pair.AllSplits));
            ref var meeting = ref Unsafe.Add(ref found, count);
            (meeting.Starts, meeting.LeftSlot, meeting.RightSlot, meeting.Least, meeting.Most, meeting.First, meeting.End) = (starts, left.Slot, right.Slot, least, most, pair.First, pair.End);
            count += (int)((starts | (0 - starts)) >> 63);
        }
        return buffer.AsSpan(0, count);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Larger(int first, int second) => first - ((first - second) & ((first - second) >> 31));
}

/// <summary>Sets of positions as masks: bit p mod 64 stands for position p. A set bit only means "maybe", so folding long sentences is safe.</summary>
internal static class Positions
{
    public static ulong Bit(int position) => 1UL << position;

    public static ulong Bits(int first, int count) => count >= 64 ? ulong.MaxValue : BitOperations.RotateLeft((1UL << count) - 1, first);
}
