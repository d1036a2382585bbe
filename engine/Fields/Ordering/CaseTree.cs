using CfdCluster.Compute;
using CfdCluster.Fields.Reducing;
using CfdCluster.Text;

namespace CfdCluster.Fields.Ordering;

/// <summary>
/// The tree of subproblems that section 6's case-factor process makes under one order of the variables, with its costs.
/// It is built from the bottom, as in bucket elimination (Dechter, 1999): each variable in turn takes the subproblems
/// that depend on it as its parts, and makes of them one that does not. No layer is allocated, so the time taken is
/// about the total length of the scopes.
/// </summary>
internal sealed class CaseTree
{
    /// <summary>The parts of one subproblem. More would risk underflow in a product, and gain nothing.</summary>
    private const int MostParts = 24;

    /// <summary>A subproblem of fewer operations than this is not worth a search for parts to multiply first.</summary>
    private const int OperationsWorthProducts = 4096;

    /// <summary>Two parts are multiplied first if their product is this many times smaller than the joint.</summary>
    private const int LeastProductSaving = 8;

    private readonly int[] sizes;

    /// <summary>Each variable's position in the order.</summary>
    private readonly int[] rank;

    /// <param name="sizes">The states of each variable.</param>
    /// <param name="scopes">The variables of each term.</param>
    /// <param name="order">
    /// The elimination order: of all variables, or of only the first ones. The root's layer is then over the others.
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
        Fuses = fuses;
        Unsliced = this;
        Uncased = new int[sizes.Length - order.Length];
        for (var variable = order.Length; variable < sizes.Length; variable++)
        {
            Uncased[variable - order.Length] = variable;
            rank[variable] = variable;
        }
        for (var position = 0; position < order.Length; position++)
            rank[order[position]] = position;

        // Bucket r holds the subproblems whose first variable has rank r; the last holds those with none to case.
        var buckets = new List<Subproblem>?[order.Length + 1];
        Comparison<int> byRank = (first, second) => rank[first] - rank[second];
        for (var term = 0; term < scopes.Length; term++)
        {
            var scope = scopes[term].Length > 1 ? [.. scopes[term]] : scopes[term];
            scope.AsSpan().Sort(byRank);
            Place(new(cased: [], scope, parts: [], term, isOpenTerm: term < openTerms));
        }
        for (var position = 0; position < order.Length; position++)
        {
            if (position % 256 == 0)
                work.Checkpoint();
            Place(Case(order[position], buckets[position] ?? []));
        }
        var rootParts = buckets[^1] ?? [];
        var root = rootParts is [{ Term: < 0 } only] ? only : new([], Uncased, Gather(rootParts, Entries(Uncased)));
        Nodes = PartsFirst(root);
        AddUpCosts();

        void Place(Subproblem node)
        {
            var bucket = node.Scope.Length == 0 ? order.Length : Math.Min(order.Length, rank[node.Scope[0]]);
            buckets[bucket] ??= [];
            buckets[bucket]!.Add(node);
        }
    }

    private CaseTree(CaseTree unsliced, Subproblem root)
    {
        sizes = unsliced.sizes;
        rank = unsliced.rank;
        Order = unsliced.Order;
        Scopes = unsliced.Scopes;
        Uncased = unsliced.Uncased;
        Fuses = unsliced.Fuses;
        Unsliced = unsliced;
        Nodes = PartsFirst(root);
        AddUpCosts();
    }

    public int[] Sizes => sizes;

    public int[] Order { get; }

    /// <summary>Whether a subproblem may case on several variables in one sweep.</summary>
    public bool Fuses { get; }

    /// <summary>The tree that this one was sliced from, or else this one.</summary>
    public CaseTree Unsliced { get; }

    public bool IsSliced => Unsliced != this;

    /// <summary>The variables of each term.</summary>
    public int[][] Scopes { get; }

    /// <summary>The variables that the order leaves out. The root's layer is over their states.</summary>
    public int[] Uncased { get; }

    /// <summary>The subproblems that are not terms, each after its parts. The root is last.</summary>
    public List<Subproblem> Nodes { get; }

    /// <summary>The joint states that one pass visits.</summary>
    public double Operations { get; private set; }

    /// <summary>The most variables in the joint of one subproblem.</summary>
    public int Width { get; private set; }

    /// <summary>The entries of the largest layer.</summary>
    public double LargestLayer { get; private set; }

    /// <summary>The entries of all layers together.</summary>
    public double AllEntries { get; private set; }

    public int Rank(int variable) => rank[variable];

    /// <summary>The variables of a part's layer, slowest first. A term keeps its table's own order.</summary>
    public int[] Axes(Subproblem part) => part.Term >= 0 ? Scopes[part.Term] : part.Scope;

    public double Entries(int[] variables) => Table.Entries(variables, sizes);

    public double LayerEntries(Subproblem node) => Entries(node.Scope);

    public double OperationsOf(Subproblem node) => node.Slicing?.Operations ?? Entries(node.Cased) * LayerEntries(node);

    /// <summary>The same field and order, with other subproblems. They must be new, as this numbers them.</summary>
    public CaseTree WithRoot(Subproblem root) => new(this, root);

    public string Explain() =>
        FormattableString.Invariant($"variables {Order.Length:N0} after evidence and zeros, ")
        + FormattableString.Invariant($"in {Nodes.Count:N0} subproblems\n")
        + $"width {Width}, with {Wording.PowerOfTwo(LargestLayer)} values in the largest layer\n"
        + $"work {Wording.PowerOfTwo(Operations)} operations in one pass";

    /// <summary>Says how a sliced tree is sliced.</summary>
    public string ExplainSlices()
    {
        var sliced = Nodes.FindAll(node => node.Slicing is not null);
        var slices = sliced.Sum(node => (long)node.Slicing!.Count);
        var groups = sliced.Count == 1 ? "one group" : FormattableString.Invariant($"{sliced.Count:N0} groups");
        return FormattableString.Invariant($"{slices:N0} in {groups} of subproblems, ")
            + $"which leave {Wording.PowerOfTwo(LargestLayer)} values in the largest layer "
            + $"and {Wording.PowerOfTwo(Operations)} operations";
    }

    /// <summary>Lists and numbers the subproblems depth first, so that few layers wait for their parent.</summary>
    private static List<Subproblem> PartsFirst(Subproblem root)
    {
        List<Subproblem> nodes = [];
        var pending = new Stack<Subproblem>([root]);
        while (pending.TryPop(out var node))
        {
            nodes.Add(node);
            foreach (var part in node.Parts)
            {
                if (part.Term < 0)
                    pending.Push(part);
            }
        }
        nodes.Reverse();
        for (var index = 0; index < nodes.Count; index++)
            nodes[index].Index = index;
        return nodes;
    }

    private void AddUpCosts()
    {
        foreach (var node in Nodes)
        {
            Operations += OperationsOf(node);
            Width = Math.Max(Width, node.Slicing?.Tree.Width ?? node.Cased.Length + node.Scope.Length);
            AllEntries += LayerEntries(node);
            LargestLayer = Math.Max(LargestLayer, LayerEntries(node));
        }
    }

    /// <summary>The subproblem that cases on a variable, given all those that depend on it.</summary>
    private Subproblem Case(int variable, List<Subproblem> parts)
    {
        // With nothing new to multiply in, the variable is cased in the same sweep and its layer is never stored.
        if (Fuses && parts is [{ Term: < 0 } only])
        {
            only.Cased = [.. only.Cased, variable];
            only.Scope = only.Scope[1..];
            return only;
        }
        var joint = parts.Count == 0 ? [variable] : Union(parts);
        return new([variable], joint[1..], Gather(parts, Table.Entries(joint, sizes)));
    }

    /// <summary>
    /// Multiplies small parts together first, so that the sweep over the joint states has few to read. Returns the
    /// parts that are left, the largest last.
    /// </summary>
    private Subproblem[] Gather(List<Subproblem> parts, double operations)
    {
        while (parts.Count > MostParts)
            parts = MultiplyInGroups(parts);
        while (parts.Count > 2 && operations >= OperationsWorthProducts)
        {
            var (first, second, entries) = SmallestProduct(parts);
            if (entries > operations / LeastProductSaving)
                break;
            parts[first] = Product([parts[first], parts[second]]);
            parts.RemoveAt(second);
        }
        return SmallestFirst([.. parts]);
    }

    /// <summary>Parts of one size that end in the same variable often have one scope, so they go together.</summary>
    private List<Subproblem> MultiplyInGroups(List<Subproblem> parts) =>
        [
            .. parts
                .OrderBy(LayerEntries)
                .ThenBy(part => part.Scope.Length == 0 ? 0 : rank[part.Scope[^1]])
                .Chunk(MostParts / 3)
                .Select(group => group.Length == 1 ? group[0] : Product(group)),
        ];

    /// <summary>The positions of the two parts whose product has the fewest entries, and that number.</summary>
    private (int First, int Second, double Entries) SmallestProduct(List<Subproblem> parts)
    {
        var smallest = (First: 0, Second: 0, Entries: double.PositiveInfinity);
        for (var first = 0; first < parts.Count; first++)
        {
            for (var second = first + 1; second < parts.Count; second++)
            {
                var entries = Table.Entries(Union(parts[first].Scope, parts[second].Scope), sizes);
                if (entries < smallest.Entries)
                    smallest = (first, second, entries);
            }
        }
        return smallest;
    }

    private Subproblem Product(Subproblem[] parts) => new(cased: [], Union(parts), SmallestFirst(parts));

    /// <summary>An insertion sort, as there are few parts and equal ones must keep their order.</summary>
    private Subproblem[] SmallestFirst(Subproblem[] parts)
    {
        for (var next = 1; next < parts.Length; next++)
        {
            for (var at = next; at > 0 && LayerEntries(parts[at]) < LayerEntries(parts[at - 1]); at--)
                (parts[at], parts[at - 1]) = (parts[at - 1], parts[at]);
        }
        return parts;
    }

    private int[] Union(IReadOnlyList<Subproblem> parts)
    {
        var union = parts[0].Scope;
        for (var part = 1; part < parts.Count; part++)
            union = Union(union, parts[part].Scope);
        return union;
    }

    /// <summary>Merges two scopes that are in elimination order. If one holds the other, it is the result.</summary>
    private int[] Union(int[] first, int[] second)
    {
        var union = new int[first.Length + second.Length];
        var count = 0;
        var inFirst = 0;
        var inSecond = 0;
        while (inFirst < first.Length || inSecond < second.Length)
        {
            var firstRank = inFirst < first.Length ? rank[first[inFirst]] : int.MaxValue;
            var secondRank = inSecond < second.Length ? rank[second[inSecond]] : int.MaxValue;
            union[count++] = firstRank <= secondRank ? first[inFirst] : second[inSecond];
            if (firstRank <= secondRank)
                inFirst++;
            if (secondRank <= firstRank)
                inSecond++;
        }
        if (count == first.Length)
            return first;
        return count == second.Length ? second : union[..count];
    }
}
