using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using CfdCluster.Compute;
using CfdCluster.Fields.Reducing;

namespace CfdCluster.Fields.Ordering;

/// <summary>
/// Improves an order by simulated annealing on its elimination tree. A move lifts a variable above its parent, which
/// changes the scopes of those two alone, so it costs about as much as reading their children's scopes. Kalachev,
/// Panteleev and Yung (2021) anneal the contraction trees of tensor networks with such local moves.
/// </summary>
internal sealed class OrderAnnealer
{
    // A move that multiplies the cost of its two subproblems by r > 1 is taken with probability r^(−1 / temperature).
    private const double FirstTemperature = 0.3;
    private const double LastTemperature = 0.05;

    /// <summary>A cost that is this many times below the average is not worth saving.</summary>
    private const double Negligible = 16;

    /// <summary>An order is written down when it costs less than this part of the best so far.</summary>
    private const double GainWorthASnapshot = 0.98;

    private const int SweepsPerTemperature = 4;

    /// <summary>Looking at this many variables takes about as long as one move.</summary>
    private const int LooksPerMove = 8;

    private const int NoParent = -1;

    private readonly int[] sizes;
    private readonly int[][] neighbours;

    // The tree. A variable's scope is what its subproblem depends on, and its parent is the first of those to go.
    private readonly int[] parents;
    private readonly List<int>[] children;
    private readonly List<int>[] scopes;
    private readonly double[] layerEntries;

    /// <summary>A variable is marked while its value here equals <see cref="mark"/>.</summary>
    private readonly int[] marks;

    private readonly Random random = new(1);
    private List<int> proposedScope = [];
    private int mark;

    public OrderAnnealer(int[] sizes, EliminationGraph graph, int[] order)
    {
        this.sizes = sizes;
        parents = new int[sizes.Length];
        marks = new int[sizes.Length];
        layerEntries = new double[sizes.Length];
        neighbours = new int[sizes.Length][];
        scopes = new List<int>[sizes.Length];
        children = Array.ConvertAll(sizes, _ => new List<int>());
        var rank = new int[sizes.Length];
        for (var position = 0; position < order.Length; position++)
            rank[order[position]] = position;
        foreach (var variable in order)
        {
            neighbours[variable] = graph.Neighbours(variable).ToArray();
            List<int> scope =
            [
                .. neighbours[variable]
                    .Concat(children[variable].SelectMany(child => scopes[child]))
                    .Where(other => rank[other] > rank[variable])
                    .Distinct(),
            ];
            scopes[variable] = scope;
            layerEntries[variable] = Table.Entries(Span(scope), sizes);
            parents[variable] = scope.Count == 0 ? NoParent : scope.MinBy(other => rank[other]);
            if (scope.Count > 0)
                children[parents[variable]].Add(variable);
        }
    }

    public long Moves { get; private set; }

    private double Operations
    {
        get
        {
            var operations = 0.0;
            for (var variable = 0; variable < sizes.Length; variable++)
                operations += Cost(variable);
            return operations;
        }
    }

    /// <summary>Cools over about this many moves, and returns the best order on the way.</summary>
    public EliminationOrder Anneal(long moves, Work work)
    {
        var best = Snapshot();
        while (Moves < moves)
        {
            work.Checkpoint();
            var operations = Operations;
            if (operations < best.Operations * GainWorthASnapshot)
                best = Snapshot();

            // The floor is added to both costs of a move. Cheap subproblems then drift almost freely, and that brings
            // new moves within reach of the costly ones.
            var floor = operations / sizes.Length / Negligible;
            var temperature = FirstTemperature * Math.Pow(LastTemperature / FirstTemperature, (double)Moves / moves);
            for (var sweep = 0; sweep < SweepsPerTemperature; sweep++)
                Sweep(floor, temperature);
            Moves += (sizes.Length / LooksPerMove) + 1;
        }
        return Operations < best.Operations ? Snapshot() : best;
    }

    private static Span<int> Span(List<int> list) => CollectionsMarshal.AsSpan(list);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Cost(int variable) => layerEntries[variable] * sizes[variable];

    /// <summary>Tries to lift each variable, except where the cost is far below even the floor.</summary>
    private void Sweep(double floor, double temperature)
    {
        for (var child = 0; child < sizes.Length; child++)
        {
            var parent = parents[child];
            if (parent == NoParent)
                continue;
            var before = Cost(child) + Cost(parent);
            if (before < floor / Negligible)
                continue;
            Moves++;
            var entries = ProposeScope(child, parent);
            var after = (entries * sizes[parent]) + (layerEntries[parent] * sizes[child]);
            if (after <= before || Accepts((after + floor) / (before + floor), temperature))
                Lift(child, parent, entries);
        }
    }

    private bool Accepts(double ratio, double temperature) =>
        Math.Log(ratio) <= -temperature * Math.Log(random.NextDouble());

    /// <summary>
    /// Finds the scope that the parent would have below its child, and returns the entries of that layer. The scope has
    /// the child, and those of the parent's old scope that the parent's own terms or its new children depend on.
    /// </summary>
    private double ProposeScope(int child, int parent)
    {
        mark++;
        foreach (var variable in scopes[parent])
            marks[variable] = mark;
        proposedScope.Clear();
        proposedScope.Add(child);
        var entries = sizes[child] * TakeMarked(neighbours[parent]);
        foreach (var sibling in children[parent])
        {
            if (sibling != child)
                entries *= TakeMarked(Span(scopes[sibling]));
        }
        foreach (var grandchild in children[child])
        {
            if (Span(scopes[grandchild]).Contains(parent))
                entries *= TakeMarked(Span(scopes[grandchild]));
        }
        return entries;
    }

    /// <summary>Unmarks the marked ones of some variables and proposes them. Returns their joint states.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double TakeMarked(ReadOnlySpan<int> variables)
    {
        var entries = 1.0;
        foreach (var variable in variables)
        {
            if (marks[variable] != mark)
                continue;
            marks[variable] = 0;
            proposedScope.Add(variable);
            entries *= sizes[variable];
        }
        return entries;
    }

    /// <summary>The child takes its parent's place and scope. Its children that need the parent move there.</summary>
    private void Lift(int child, int parent, double proposedEntries)
    {
        var unused = scopes[child];
        scopes[child] = scopes[parent];
        scopes[parent] = proposedScope;
        proposedScope = unused;
        layerEntries[child] = layerEntries[parent];
        layerEntries[parent] = proposedEntries;

        children[parent].Remove(child);
        for (var index = children[child].Count - 1; index >= 0; index--)
        {
            var grandchild = children[child][index];
            if (!Span(scopes[grandchild]).Contains(parent))
                continue;
            children[child].RemoveAt(index);
            children[parent].Add(grandchild);
            parents[grandchild] = parent;
        }
        var grandparent = parents[parent];
        if (grandparent != NoParent)
            children[grandparent][children[grandparent].IndexOf(parent)] = child;
        parents[child] = grandparent;
        parents[parent] = child;
        children[child].Add(parent);
    }

    /// <summary>The present tree as an order, in which each variable comes before its parent.</summary>
    private EliminationOrder Snapshot()
    {
        List<int> order = [.. Enumerable.Range(0, sizes.Length).Where(variable => parents[variable] == NoParent)];
        for (var next = 0; next < order.Count; next++)
            order.AddRange(children[order[next]]);
        order.Reverse();
        return new([.. order], Operations, 1 + scopes.Max(scope => scope.Count), order.Max(Cost));
    }
}
