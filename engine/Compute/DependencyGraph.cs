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
        Components = new ComponentSearch(this, nodes).Run();
    }

    public (int Parent, int Child)[] Edges { get; }

    /// <summary>The numbers of the edges out of each node.</summary>
    public Groups ByParent { get; }

    /// <summary>The components that have an edge out of some node, children first.</summary>
    public List<(int[] Nodes, bool IsCyclic)> Components { get; }

    /// <summary>Marks the sources, and every node that a path of edges leads to from one of them.</summary>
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

    /// <summary>
    /// Tarjan's algorithm, in time linear in the nodes and edges. It keeps its own stack, because a chain of rules can
    /// be too long for recursion.
    /// </summary>
    private sealed class ComponentSearch(DependencyGraph graph, int nodes)
    {
        private const int Unvisited = 0;
        private const int Finished = int.MaxValue;

        private readonly List<(int[] Nodes, bool IsCyclic)> components = [];

        /// <summary>The visited nodes that are in no component yet. A node's depth is its place here, from 1.</summary>
        private readonly List<int> open = [];

        /// <summary>For each open node, the least depth that it is known to reach.</summary>
        private readonly int[] lowest = new int[nodes];

        private readonly Stack<(int Node, int EdgesFollowed, int Depth)> path = new();

        public List<(int[] Nodes, bool IsCyclic)> Run()
        {
            foreach (var (root, _) in graph.Edges)
            {
                EnterIfUnvisited(root);
                while (path.TryPop(out var visit))
                    Continue(visit.Node, visit.EdgesFollowed, visit.Depth);
            }
            return components;
        }

        private void EnterIfUnvisited(int node)
        {
            if (lowest[node] != Unvisited)
                return;
            open.Add(node);
            lowest[node] = open.Count;
            path.Push((node, 0, open.Count));
        }

        /// <summary>Takes account of the child that has just been searched, and goes on to the next.</summary>
        private void Continue(int node, int edgesFollowed, int depth)
        {
            var outgoing = graph.ByParent[node];
            if (edgesFollowed > 0)
            {
                var searched = graph.Edges[outgoing[edgesFollowed - 1]].Child;
                lowest[node] = Math.Min(lowest[node], lowest[searched]);
            }
            if (edgesFollowed < outgoing.Length)
            {
                path.Push((node, edgesFollowed + 1, depth));
                EnterIfUnvisited(graph.Edges[outgoing[edgesFollowed]].Child);
            }
            else if (lowest[node] == depth)
                Close(node, depth);
        }

        /// <summary>A node that reaches nothing opened before it forms a component with all opened since.</summary>
        private void Close(int node, int depth)
        {
            int[] members = [.. open[(depth - 1)..]];
            open.RemoveRange(depth - 1, members.Length);
            foreach (var member in members)
                lowest[member] = Finished;
            var isCyclic = members.Length > 1;
            foreach (var edge in graph.ByParent[node])
                isCyclic |= graph.Edges[edge].Child == node;
            if (graph.ByParent[node].Length > 0)
                components.Add((members, isCyclic));
        }
    }
}
