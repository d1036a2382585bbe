using System.Numerics;

namespace CfdCluster.Diagrams;

/// <summary>
/// V(D) for each node, to check Definition 1. Variables are numbered as they are first cased, so comparing the ranges
/// of two sets settles most checks. Only where ranges overlap is a set built, as a trie that shares its subtries.
/// </summary>
internal sealed class VariableSets(List<NodeData> nodes)
{
    private const int LeafBits = 6;

    private readonly List<(int Least, int Most)> ranges = [];
    private readonly Dictionary<int, Trie> sets = [];

    public bool Contains(int node, int variable)
    {
        var (least, most) = Range(node);
        return least <= variable && variable <= most && Shared(Set(node), Trie.Of(variable)) >= 0;
    }

    /// <summary>A variable that occurs in both nodes, or −1.</summary>
    public int Shared(int first, int second)
    {
        var a = Range(first);
        var b = Range(second);
        return Math.Max(a.Least, b.Least) > Math.Min(a.Most, b.Most) ? -1 : Shared(Set(first), Set(second));
    }

    private static int Shared(Trie? a, Trie? b)
    {
        if (a is null || b is null)
            return -1;
        if (a.Level < b.Level)
            (a, b) = (b, a);
        if (!a.Covers(b))
            return -1;
        if (a.Level > b.Level)
            return Shared(a.IsHigh(b) ? a.High : a.Low, b);
        if (a.Level == LeafBits)
            return (a.Bits & b.Bits) == 0 ? -1 : a.First + BitOperations.TrailingZeroCount(a.Bits & b.Bits);
        return Shared(a.Low, b.Low) is >= 0 and var variable ? variable : Shared(a.High, b.High);
    }

    /// <summary>Returns an argument itself when the other adds nothing, which is what keeps the sets shared.</summary>
    private static Trie? Union(Trie? a, Trie? b)
    {
        if (a is null || b is null || ReferenceEquals(a, b))
            return a ?? b;
        if (a.Level < b.Level)
            (a, b) = (b, a);
        if (!a.Covers(b))
        {
            var level = BitOperations.Log2((uint)(a.First ^ b.First)) + 1;
            return new(a.First >> level << level, level, 0, a.First < b.First ? a : b, a.First < b.First ? b : a);
        }
        var (bits, low, high) =
            a.Level == b.Level ? (a.Bits | b.Bits, Union(a.Low, b.Low), Union(a.High, b.High))
            : a.IsHigh(b) ? (0UL, a.Low, Union(a.High, b))
            : (0UL, Union(a.Low, b), a.High);
        return a.Is(bits, low, high) ? a
            : b.Level == a.Level && b.Is(bits, low, high) ? b
            : new(a.First, a.Level, bits, low, high);
    }

    private (int Least, int Most) Range(int node)
    {
        while (ranges.Count <= node)
        {
            var data = nodes[ranges.Count];
            var (least, most) = data.IsCase ? (data.Variable, data.Variable) : (int.MaxValue, -1);
            if (ranges.Count >= NodeData.Leaves)
            {
                var first = ranges[data.First];
                var second = ranges[data.Second];
                least = Math.Min(least, Math.Min(first.Least, second.Least));
                most = Math.Max(most, Math.Max(first.Most, second.Most));
            }
            ranges.Add((least, most));
        }
        return ranges[node];
    }

    private Trie? Set(int root)
    {
        var pending = new Stack<int>([root]);
        while (pending.TryPeek(out var node))
        {
            var data = nodes[node];
            if (IsKnown(node))
                pending.Pop();
            else if (!IsKnown(data.First))
                pending.Push(data.First);
            else if (!IsKnown(data.Second))
                pending.Push(data.Second);
            else
            {
                var below = Union(sets.GetValueOrDefault(data.First), sets.GetValueOrDefault(data.Second));
                sets[node] = Union(below, data.IsCase ? Trie.Of(data.Variable) : null)!;
            }
        }
        return sets.GetValueOrDefault(root);

        bool IsKnown(int node) => ranges[node].Most < 0 || sets.ContainsKey(node);
    }

    /// <summary>A subset of [First, First + 2^Level): 64 bits at a leaf, and otherwise two nonempty halves.</summary>
    private sealed class Trie(int first, int level, ulong bits, Trie? low, Trie? high)
    {
        public int First { get; } = first;

        public int Level { get; } = level;

        public ulong Bits { get; } = bits;

        public Trie? Low { get; } = low;

        public Trie? High { get; } = high;

        public static Trie Of(int variable) =>
            new(variable >> LeafBits << LeafBits, LeafBits, 1UL << variable, null, null);

        public bool Covers(Trie other) => First >> Level == other.First >> Level;

        public bool IsHigh(Trie other) => ((other.First >> (Level - 1)) & 1) != 0;

        public bool Is(ulong bits, Trie? low, Trie? high) => Bits == bits && Low == low && High == high;
    }
}
