using System.Runtime.CompilerServices;
using CfdCluster.Compute;
using CfdCluster.Fields.Reducing;

namespace CfdCluster.Fields.Ordering;

/// <summary>
/// Improves an order by simulated annealing on its elimination tree. A move lifts a variable above its parent, which
/// changes the scopes of those two alone, so it costs about as much as reading their children's scopes.
/// </summary>
internal sealed class OrderAnnealer
{
    /// <summary>
    /// Temperatures are in the log of the ratio of the two subproblems' cost after a move to their cost before.
    /// </summary>
    private const double Hot = 0.3,
        Cold = 0.05,
        Negligible = 16;

    private readonly int[] sizes;
    private readonly int[] parents;
    private readonly int[] marks;
    private readonly int[][] neighbours;
    private readonly List<int>[] scopes;
    private readonly List<int>[] children;
    private readonly double[] layerEntries;
    private readonly Random random = new(1);
    private List<int> spare = [];
    private int stamp;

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
            var scope = scopes[variable] = [
                .. neighbours[variable]
                    .Concat(children[variable].SelectMany(child => scopes[child]))
                    .Where(other => rank[other] > rank[variable])
                    .Distinct(),
            ];
            layerEntries[variable] = Table.Entries([.. scope], sizes);
            parents[variable] = scope.Count == 0 ? -1 : scope.MinBy(other => rank[other]);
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
        for (var done = 0L; done < moves;)
        {
            work.Checkpoint();
            var operations = Operations;
            if (operations < best.Operations * 0.98)
                best = Snapshot();

            // Subproblems far below the average cost nothing worth saving, so they may drift, which opens ways for the
            // rest.
            var floor = operations / sizes.Length / Negligible;
            var temperature = Hot * Math.Pow(Cold / Hot, (double)done / moves);
            var tried = 0;
            for (var sweep = 0; sweep < 4; sweep++)
            {
                for (var variable = 0; variable < sizes.Length; variable++)
                {
                    if (parents[variable] < 0 || Cost(variable) + Cost(parents[variable]) < floor / Negligible)
                        continue;
                    TryLift(variable, floor, temperature);
                    tried++;
                }
            }
            done = done + tried + (sizes.Length / 8) + 1;
            Moves = Moves + tried + (sizes.Length / 8) + 1;
        }
        return Operations < best.Operations ? Snapshot() : best;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Cost(int variable) => layerEntries[variable] * sizes[variable];

    private void TryLift(int child, double floor, double temperature)
    {
        // The parent's new scope: the child, and what the parent, its other children, and the child's children that
        // touch it need.
        var parent = parents[child];
        var above = stamp += 2;
        var taken = stamp + 1;
        foreach (var variable in scopes[parent])
            marks[variable] = above;
        var scope = spare;
        var entries = (double)sizes[child];
        scope.Clear();
        scope.Add(child);
        Take(neighbours[parent]);
        foreach (var other in children[parent])
            if (other != child)
                Take(Span(scopes[other]));
        foreach (var other in children[child])
            if (Span(scopes[other]).Contains(parent))
                Take(Span(scopes[other]));

        var before = Cost(child) + Cost(parent);
        var after = (entries * sizes[parent]) + (layerEntries[parent] * sizes[child]);
        if (
            after > before
            && Math.Log((after + floor) / (before + floor)) > -temperature * Math.Log(random.NextDouble())
        )
            return;

        (spare, scopes[child], scopes[parent]) = (scopes[child], scopes[parent], scope);
        (layerEntries[child], layerEntries[parent]) = (layerEntries[parent], entries);
        children[parent].Remove(child);
        for (var index = children[child].Count - 1; index >= 0; index--)
        {
            var other = children[child][index];
            if (!Span(scopes[other]).Contains(parent))
                continue;
            children[child].RemoveAt(index);
            children[parents[other] = parent].Add(other);
        }
        if (parents[parent] is >= 0 and var grandparent)
            children[grandparent][children[grandparent].IndexOf(parent)] = child;
        (parents[child], parents[parent]) = (parents[parent], child);
        children[child].Add(parent);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        void Take(ReadOnlySpan<int> variables)
        {
            foreach (var variable in variables)
            {
                if (marks[variable] != above)
                    continue;
                marks[variable] = taken;
                scope.Add(variable);
                entries *= sizes[variable];
            }
        }
    }

    private static Span<int> Span(List<int> list) => System.Runtime.InteropServices.CollectionsMarshal.AsSpan(list);

    private EliminationOrder Snapshot()
    {
        List<int> order = [.. Enumerable.Range(0, sizes.Length).Where(variable => parents[variable] < 0)];
        for (var next = 0; next < order.Count; next++)
            order.AddRange(children[order[next]]);
        order.Reverse();
        return new([.. order], Operations, 1 + scopes.Max(scope => scope.Count), order.Max(Cost));
    }
}
