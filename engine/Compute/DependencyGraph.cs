namespace CfdCluster.Compute;

/// <summary>
/// Which nodes' values depend on which, with the strongly connected components in the order to solve them.
/// </summary>
internal sealed class DependencyGraph
{
    public DependencyGraph(int nodes, (int Parent, int Child)[] edges)
    {
        Edges = edges;
        ByParent = new(nodes, edges.Length, edge => edges[edge].Parent);
        Components = FindComponents(nodes);
    }

    public (int Parent, int Child)[] Edges { get; }

    public Groups ByParent { get; }

    /// <summary>The components that have an edge out of some node, children first.</summary>
    public List<(int[] Nodes, bool IsCyclic)> Components { get; }

    public static bool[] Reachable(int nodes, (int From, int To)[] edges, IEnumerable<int> sources)
    {
        var outgoing = new Groups(nodes, edges.Length, edge => edges[edge].From);
        var reached = new bool[nodes];
        var pending = new Stack<int>(sources);
        while (pending.TryPop(out var node))
        {
            if (reached[node])
                continue;
            reached[node] = true;
            foreach (var edge in outgoing[node])
                pending.Push(edges[edge].To);
        }
        return reached;
    }

    /// <summary>Tarjan's algorithm, with its own stack because a chain of rules can be long.</summary>
    private List<(int[], bool)> FindComponents(int nodes)
    {
        const int Finished = int.MaxValue;
        List<(int[], bool)> components = [];
        List<int> open = [];
        var low = new int[nodes];
        var path = new Stack<(int Node, int NextEdge, int Depth)>();
        foreach (var (root, _) in Edges)
        {
            if (low[root] == 0)
                Enter(root);
            while (path.TryPop(out var step))
            {
                var (node, next, depth) = step;
                var outgoing = ByParent[node];
                if (next > 0)
                    low[node] = Math.Min(low[node], low[Edges[outgoing[next - 1]].Child]);
                if (next < outgoing.Length)
                {
                    path.Push((node, next + 1, depth));
                    if (Edges[outgoing[next]].Child is var child && low[child] == 0)
                        Enter(child);
                }
                else if (low[node] == depth)
                    Close(depth - 1, node);
            }
        }
        return components;

        void Enter(int node)
        {
            open.Add(node);
            path.Push((node, 0, low[node] = open.Count));
        }

        void Close(int from, int node)
        {
            int[] members = [.. open[from..]];
            open.RemoveRange(from, members.Length);
            foreach (var member in members)
                low[member] = Finished;
            var isCyclic = members.Length > 1;
            foreach (var edge in ByParent[node])
                isCyclic |= Edges[edge].Child == node;
            if (ByParent[node].Length > 0)
                components.Add((members, isCyclic));
        }
    }
}
