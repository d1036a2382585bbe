using CfdCluster.Compute;
using CfdCluster.Fields.Reducing;
using CfdCluster.Text;

namespace CfdCluster.Fields.Ordering;

/// <summary>Section 6's case-factor process under one variable order: a tree of subproblems, with its costs.</summary>
internal sealed class CaseTree
{
    /// <summary>The parts of one subproblem. More would risk underflow in a product, and gain nothing.</summary>
    private const int MostParts = 24;

    private readonly int[] sizes;
    private readonly int[] rank;

    /// <param name="sizes">The states of each variable.</param>
    /// <param name="scopes">The variables of each term.</param>
    /// <param name="order">
    /// The elimination order: of all variables, or of all but the last, which the root then keeps.
    /// </param>
    /// <param name="work">For cancellation.</param>
    /// <param name="fuses">False to have at most one cased variable in each subproblem.</param>
    /// <param name="openTerms">How many of the first terms are to get outside values.</param>
    public CaseTree(int[] sizes, int[][] scopes, int[] order, Work work, bool fuses = true, int openTerms = 0)
    {
        this.sizes = sizes;
        rank = new int[sizes.Length];
        Order = order;
        Scopes = scopes;
        Uncased = order.Length < sizes.Length ? [sizes.Length - 1] : [];
        Array.Fill(rank, order.Length);
        for (var position = 0; position < order.Length; position++)
            rank[order[position]] = position;

        // Bucket r holds the subproblems whose first variable has rank r; the last holds those with none.
        var buckets = new List<Subproblem>?[order.Length + 1];
        Comparison<int> byRank = (first, second) => rank[first] - rank[second];
        for (var term = 0; term < scopes.Length; term++)
        {
            var scope = scopes[term].Length > 1 ? [.. scopes[term]] : scopes[term];
            scope.AsSpan().Sort(byRank);
            Place(new([], scope, [], term, term < openTerms));
        }
        for (var position = 0; position < order.Length; position++)
        {
            if (position % 256 == 0)
                work.Checkpoint();
            Place(Case(order[position], buckets[position] ?? [], fuses));
        }
        var constants = buckets[^1] ?? [];
        Nodes = PartsFirst(constants is [{ Term: < 0 } only] ? only : new([], Uncased, Gather(constants, 1)));
        foreach (var node in Nodes)
        {
            Operations += OperationsOf(node);
            Width = Math.Max(Width, node.Cased.Length + node.Scope.Length);
            LargestLayer = Math.Max(LargestLayer, LayerEntries(node));
        }

        void Place(Subproblem node) =>
            (buckets[node.Scope.Length == 0 ? order.Length : rank[node.Scope[0]]] ??= []).Add(node);
    }

    public int[] Order { get; }

    public int[][] Scopes { get; }

    /// <summary>The variable that the order leaves out, if any. The root's layer is over its states.</summary>
    public int[] Uncased { get; }

    /// <summary>The subproblems that are not terms, each after its parts. The root is last.</summary>
    public List<Subproblem> Nodes { get; }

    /// <summary>The joint states that one pass visits.</summary>
    public double Operations { get; }

    public int Width { get; }

    public double LargestLayer { get; }

    public double LayerEntries(Subproblem node) => Table.Entries(node.Scope, sizes);

    public double OperationsOf(Subproblem node) => Table.Entries(node.Cased, sizes) * LayerEntries(node);

    public string Explain() =>
        FormattableString.Invariant($"variables {Order.Length:N0} after evidence and zeros, ")
        + FormattableString.Invariant($"in {Nodes.Count:N0} subproblems\n")
        + $"width {Width}, with {Wording.PowerOfTwo(LargestLayer)} values in the largest layer\n"
        + $"work {Wording.PowerOfTwo(Operations)} operations in one pass";

    private static List<Subproblem> PartsFirst(Subproblem root)
    {
        List<Subproblem> nodes = [];
        for (var pending = new Stack<Subproblem>([root]); pending.TryPop(out var node);)
        {
            nodes.Add(node);
            foreach (var part in node.Parts)
                if (part.Term < 0)
                    pending.Push(part);
        }
        nodes.Reverse();
        for (var index = 0; index < nodes.Count; index++)
            nodes[index].Index = index;
        return nodes;
    }

    private Subproblem Case(int variable, List<Subproblem> parts, bool fuses)
    {
        // With nothing new to multiply in, the variable is cased in the same sweep and its layer is never stored.
        if (fuses && parts is [{ Term: < 0 } only])
        {
            only.Cased = [.. only.Cased, variable];
            only.Scope = only.Scope[1..];
            return only;
        }
        var joint = parts.Count == 0 ? [variable] : Union(parts);
        return new([variable], joint[1..], Gather(parts, Table.Entries(joint, sizes)));
    }

    /// <summary>
    /// Multiplies small parts together first, so that the sweep over the joint states has few to read. The largest is
    /// last.
    /// </summary>
    private Subproblem[] Gather(List<Subproblem> parts, double operations)
    {
        while (parts.Count > MostParts)
        {
            parts =
            [
                .. parts
                    .OrderBy(LayerEntries)
                    .ThenBy(part => part.Scope.Length == 0 ? 0 : rank[part.Scope[^1]])
                    .Chunk(MostParts / 3)
                    .Select(chunk => chunk.Length == 1 ? chunk[0] : Product(chunk)),
            ];
        }
        while (parts.Count > 2 && operations >= 4096)
        {
            var first = 0;
            var second = 0;
            var least = double.PositiveInfinity;
            for (var a = 0; a < parts.Count; a++)
                for (var b = a + 1; b < parts.Count; b++)
                    if (Table.Entries(Union(parts[a].Scope, parts[b].Scope), sizes) is var entries && entries < least)
                    {
                        first = a;
                        second = b;
                        least = entries;
                    }
            if (least > operations / 8)
                break;
            parts[first] = Product([parts[first], parts[second]]);
            parts.RemoveAt(second);
        }
        return SmallestFirst([.. parts]);
    }

    private Subproblem Product(Subproblem[] parts) => new([], Union(parts), SmallestFirst(parts));

    private Subproblem[] SmallestFirst(Subproblem[] parts)
    {
        for (var next = 1; next < parts.Length; next++)
            for (var at = next; at > 0 && LayerEntries(parts[at]) < LayerEntries(parts[at - 1]); at--)
                (parts[at], parts[at - 1]) = (parts[at - 1], parts[at]);
        return parts;
    }

    private int[] Union(IReadOnlyList<Subproblem> parts)
    {
        var union = parts[0].Scope;
        for (var part = 1; part < parts.Count; part++)
            union = Union(union, parts[part].Scope);
        return union;
    }

    private int[] Union(int[] first, int[] second)
    {
        var union = new int[first.Length + second.Length];
        var count = 0;
        var a = 0;
        var b = 0;
        while (a < first.Length || b < second.Length)
        {
            var order =
                a == first.Length ? 1
                : b == second.Length ? -1
                : rank[first[a]] - rank[second[b]];
            union[count++] = order <= 0 ? first[a] : second[b];
            a = order <= 0 ? a + 1 : a;
            b = order >= 0 ? b + 1 : b;
        }
        return count == first.Length ? first
            : count == second.Length ? second
            : union[..count];
    }
}
