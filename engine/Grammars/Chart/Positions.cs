using System.Numerics;

namespace CfdCluster.Grammars.Chart;

/// <summary>
/// Sets of positions as masks, in which bit p mod 64 stands for position p. In a long sentence several positions share
/// a bit. That is safe, because a set bit only means "maybe". Rotating a mask left by w adds w to each position.
/// </summary>
internal static class Positions
{
    public const int MaskBits = 64;

    /// <summary>The mask of one position. C# takes the count of a shift modulo 64.</summary>
    public static ulong Bit(int position) => 1UL << position;

    /// <summary>The mask of a run of positions.</summary>
    public static ulong Bits(int first, int count) =>
        count >= MaskBits ? ulong.MaxValue : BitOperations.RotateLeft((1UL << count) - 1, first);
}
