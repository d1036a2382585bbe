namespace CfdCluster.Diagrams;

/// <summary>Cuts a diagram's nodes into runs of equal length. Each run is one subdiagram.</summary>
/// <param name="Root">The last node.</param>
/// <param name="Length">The nodes in each run. The first run also has the leaves, and the last may be short.</param>
internal sealed record NodeRuns(int Root, int Length)
{
    /// <summary>How often a sweep over a run looks for cancellation and lets other work have a turn.</summary>
    public const int NodesPerCheckpoint = 4096;

    public int Count => RunOf(Root) + 1;

    public int RunOf(int node) => Math.Max(0, node - NodeData.Leaves) / Length;

    public int First(int run) => run == 0 ? 0 : NodeData.Leaves + (run * Length);

    /// <summary>The node after the run's last.</summary>
    public int End(int run) => Math.Min(First(run + 1), Root + 1);
}

/// <summary>
/// One value for each node that a run can see: its own nodes, the nodes of the runs that they have children in, and the
/// two leaves. Every run has its own copy of the leaves, so that no run is a child of all the others.
/// </summary>
/// <param name="runs">How the diagram is cut.</param>
/// <param name="run">The run that is being worked on.</param>
/// <param name="own">The values of its own nodes.</param>
/// <param name="childRuns">The runs that it has children in, in order.</param>
/// <param name="childValues">The values of each of those runs.</param>
internal sealed class NodeValues<T>(NodeRuns runs, int run, T[] own, int[] childRuns, T[][] childValues)
{
    private readonly T[] leaves = new T[NodeData.Leaves];

    public int First { get; } = runs.First(run);

    public int End { get; } = runs.End(run);

    public T[] Own { get; } = own;

    public T[][] OfChildren { get; } = childValues;

    public ref T this[int node]
    {
        get
        {
            if (node < NodeData.Leaves)
                return ref leaves[node];
            if (node >= First)
                return ref Own[node - First];
            var childRun = runs.RunOf(node);
            return ref OfChildren[Array.BinarySearch(childRuns, childRun)][node - runs.First(childRun)];
        }
    }
}
