namespace CfdCluster.Diagrams;

/// <summary>
/// V(D) for each node, to check Definition 1. Variables are numbered as they are first cased, so comparing the ranges
/// of two sets settles most checks. Only where ranges overlap is a set built, as a trie that shares its subtries.
/// </summary>
internal sealed class VariableSets(List<NodeData> nodes)
{
    /// <summary>Stands for no variable.</summary>
    public const int None = -1;

    private readonly List<(int Least, int Most)> ranges = [];
    private readonly Dictionary<int, VariableTrie> sets = [];

    public bool Contains(int node, int variable)
    {
        var (least, most) = Range(node);
        if (variable < least || variable > most)
            return false;
        return VariableTrie.Shared(Set(node), VariableTrie.Of(variable)) != None;
    }

    /// <summary>A variable that occurs in both nodes, or <see cref="None"/>.</summary>
    public int Shared(int first, int second)
    {
        var ofFirst = Range(first);
        var ofSecond = Range(second);
        var rangesOverlap = Math.Max(ofFirst.Least, ofSecond.Least) <= Math.Min(ofFirst.Most, ofSecond.Most);
        return rangesOverlap ? VariableTrie.Shared(Set(first), Set(second)) : None;
    }

    /// <summary>The least and the greatest of a node's variables. The greatest is negative if it has none.</summary>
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

    /// <summary>
    /// Builds the sets at and below a node, children first. It keeps its own stack, as a diagram can be deep.
    /// </summary>
    private VariableTrie? Set(int root)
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
                var below = VariableTrie.Union(sets.GetValueOrDefault(data.First), sets.GetValueOrDefault(data.Second));
                sets[node] = VariableTrie.Union(below, data.IsCase ? VariableTrie.Of(data.Variable) : null)!;
            }
        }
        return sets.GetValueOrDefault(root);

        bool IsKnown(int node) => ranges[node].Most < 0 || sets.ContainsKey(node);
    }
}
