using CfdCluster.Core.Plans;
using CfdCluster.Grammars.Binarising;
using CfdCluster.Grammars.Chart;
using CfdCluster.Semirings;

namespace CfdCluster.Grammars.Decoding;

/// <summary>
/// Finds one tile's part of the best tree from its Viterbi values, with no back-pointers. Of equal choices it takes
/// the shorter chain, then the earlier production, then the leftmost split.
/// </summary>
internal sealed class ChartTrace(Chart<MaxPlus> chart)
{
    private readonly BinaryGrammar grammar = chart.Problem.Grammar;
    private readonly SpanSystem<MaxPlus> unconditioned = new(chart.Problem.Grammar, null);

    /// <summary>
    /// Follows the best tree down from the entries that parents chose. The partial answer is the chain over each of the
    /// tile's spans that the tree has. An entry that lies in a child is passed on to it.
    /// </summary>
    public OutsideStep Outside(TileLayer own, Flow flow, TileLayer[] children)
    {
        List<int> answer = [];
        var chosen = Array.ConvertAll(children, _ => new List<int>());
        var pending = new Stack<(int Label, int Start, int End)>(flow.Chosen.Select(own.Node));
        while (pending.TryPop(out var node))
        {
            var (label, start, end) = node;
            if (!chart.Tile.Contains(start, end))
            {
                var child = Array.FindIndex(children, layer => layer.Tile.Contains(start, end));
                chosen[child].Add(children[child].Entry(label, start, end));
                continue;
            }
            var chain = BestChain(label, start, end);
            chain.WriteTo(answer);
            if (grammar.Productions[chain.Production] is not { IsBinary: true } direct)
                continue;
            pending.Push((direct.Left, start, chain.Split));
            pending.Push((direct.Right, chain.Split, end));
        }
        return new(new([.. answer], []), Array.ConvertAll(chosen, entries => new Flow([], [.. entries])));
    }

    /// <summary>
    /// The best unary chain below a label, or below one of its states. This is Dijkstra's search over the span's links.
    /// A path's loss is the sum, over its choices, of how far each falls below its state's Viterbi value. So the first
    /// path to reach a direct production is a best chain. No state is visited twice, so no cycle of weight 1 is
    /// followed.
    /// </summary>
    public UnaryChain BestChain(int label, int start, int end, int? fromState = null)
    {
        var condition = chart.Problem.Conditions.At(start, end);
        var system = condition is null ? unconditioned : new SpanSystem<MaxPlus>(grammar, condition);
        var states = system.Sets > 1 ? chart.StatesOf(system, start, end) : null;
        var visited = new HashSet<int>();

        // Of paths with equal losses, the one that was offered first is taken first.
        var offered = 0;
        var frontier = new PriorityQueue<LinkPath, (double Loss, int Order)>();
        frontier.Enqueue(new(fromState ?? system.TopState(label), [], null), (0, 0));
        while (frontier.TryDequeue(out var path, out var priority))
        {
            if (path.Direct is { } found)
                return new(start, end, path.Links, found.Production, found.Split);
            if (!visited.Add(path.State))
                continue;
            var direct = new BestDirect { Log = double.NegativeInfinity };
            chart.VisitDirect(system.Label(path.State), start, end, ref direct);
            Offer(path with { Direct = direct }, system.DirectWeight(path.State).Log + direct.Log);
            foreach (var edge in system.Graph.ByParent[path.State])
            {
                var child = system.Graph.Edges[edge].Child;
                if (Value(child) > double.NegativeInfinity)
                    Offer(new(child, [.. path.Links, system.Link(edge)], null), system.Weight(edge).Log + Value(child));
            }

            void Offer(LinkPath longer, double value)
            {
                if (double.IsNegativeInfinity(value))
                    return;
                var shortfall = Math.Max(0, Value(path.State) - value);
                offered++;
                frontier.Enqueue(longer, (priority.Loss + shortfall, offered));
            }
        }
        throw new InvalidOperationException("A span with a Viterbi value has no derivation.");

        double Value(int state) => (states?[state] ?? chart.At(state, start, end)).Log;
    }

    /// <summary>
    /// The links that lead to a state, and the direct production that ends the chain there, if one does.
    /// </summary>
    private readonly record struct LinkPath(int State, int[] Links, BestDirect? Direct);

    /// <summary>Keeps the first of the greatest terms of a direct weight.</summary>
    private struct BestDirect : IDirectVisitor<MaxPlus>
    {
        public double Log;
        public int Production;
        public int Split;

        public void Visit(int production, int split, MaxPlus weight)
        {
            if (weight.Log > Log)
            {
                Log = weight.Log;
                Production = production;
                Split = split;
            }
        }
    }
}
