using System.Numerics;

namespace CfdCluster.Grammars.Chart;

/// <summary>The spans of one width that start in [First, Limit).</summary>
internal readonly record struct SpanRow(int Width, int First, int Limit);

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
