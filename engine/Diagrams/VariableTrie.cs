using System.Numerics;

namespace CfdCluster.Diagrams;

/// <summary>
/// An immutable set of variables, as a binary trie in which no node has just one child. A trie is a nonempty subset of
/// the block [first, first + 2^level): 64 bits at a leaf, and otherwise two nonempty halves. Null is the empty set.
/// Sets that differ a little share most of their subtries, so a diagram's sets take little more room than its nodes.
/// </summary>
internal sealed class VariableTrie
{
    private const int LeafLevel = 6;

    private readonly int first;
    private readonly int level;
    private readonly ulong bits;
    private readonly VariableTrie? low;
    private readonly VariableTrie? high;

    private VariableTrie(int member, int level, ulong bits, VariableTrie? low, VariableTrie? high)
    {
        first = member >> level << level;
        this.level = level;
        this.bits = bits;
        this.low = low;
        this.high = high;
    }

    public static VariableTrie Of(int variable) => new(variable, LeafLevel, 1UL << variable, null, null);

    /// <summary>The least variable that is in both sets, or <see cref="VariableSets.None"/>.</summary>
    public static int Shared(VariableTrie? one, VariableTrie? other)
    {
        if (one is null || other is null)
            return VariableSets.None;
        if (one.level < other.level)
            return Shared(other, one);
        if (!one.Covers(other))
            return VariableSets.None;
        if (one.level > other.level)
            return Shared(one.HasInHighHalf(other) ? one.high : one.low, other);
        if (one.level == LeafLevel)
        {
            var common = one.bits & other.bits;
            return common == 0 ? VariableSets.None : one.first + BitOperations.TrailingZeroCount(common);
        }
        var inLowHalves = Shared(one.low, other.low);
        return inLowHalves != VariableSets.None ? inLowHalves : Shared(one.high, other.high);
    }

    /// <summary>Returns an argument itself when the other adds nothing, which is what keeps the sets shared.</summary>
    public static VariableTrie? Union(VariableTrie? one, VariableTrie? other)
    {
        if (one is null || other is null || ReferenceEquals(one, other))
            return one ?? other;
        if (one.level < other.level)
            return Union(other, one);
        if (!one.Covers(other))
            return one.first < other.first ? Join(one, other) : Join(other, one);
        if (one.level > other.level)
        {
            return one.HasInHighHalf(other)
                ? one.With(0, one.low, Union(one.high, other))
                : one.With(0, Union(one.low, other), one.high);
        }
        var bits = one.bits | other.bits;
        var low = Union(one.low, other.low);
        var high = Union(one.high, other.high);
        if (one.Has(bits, low, high))
            return one;
        return other.With(bits, low, high);
    }

    /// <summary>
    /// The union of tries whose blocks do not meet. The highest bit in which they differ is its level.
    /// </summary>
    private static VariableTrie Join(VariableTrie low, VariableTrie high)
    {
        var level = BitOperations.Log2((uint)(low.first ^ high.first)) + 1;
        return new(low.first, level, 0, low, high);
    }

    /// <summary>Whether this block holds that of a trie whose level is no higher.</summary>
    private bool Covers(VariableTrie other) => first >> level == other.first >> level;

    private bool HasInHighHalf(VariableTrie other) => ((other.first >> (level - 1)) & 1) != 0;

    private bool Has(ulong newBits, VariableTrie? newLow, VariableTrie? newHigh) =>
        bits == newBits && low == newLow && high == newHigh;

    /// <summary>The trie of this block with these contents, which is this one if they are its own.</summary>
    private VariableTrie With(ulong newBits, VariableTrie? newLow, VariableTrie? newHigh) =>
        Has(newBits, newLow, newHigh) ? this : new(first, level, newBits, newLow, newHigh);
}
