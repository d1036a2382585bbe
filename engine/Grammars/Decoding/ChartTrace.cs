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
    private readonly SpanSystem<MaxPlus> plain = new(chart.Problem.Grammar, null);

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
    /// Follows links down from a label to a direct. A choice costs what it falls short of the state's known value, so
    /// the cheapest path is the best chain, and no cycle of weight 1 is ever followed.
    /// </summary>
    public UnaryChain BestChain(int label, int start, int end, int? fromState = null)
    {
        var system = chart.Problem.Conditions.At(start, end) is { } condition
            ? new SpanSystem<MaxPlus>(grammar, condition)
            : plain;
        var states = system.Sets > 1 ? chart.StatesOf(system, start, end) : null;
        var visited = new HashSet<int>();
        var order = 0;
        var frontier = new PriorityQueue<(int State, int[] Links, BestDirect? Direct), (double Loss, int Order)>();
        frontier.Enqueue((fromState ?? system.Top(label), [], null), (0, 0));
        while (frontier.TryDequeue(out var path, out var cost))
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
                var below = system.Graph.Edges[edge].Child;
                if (Value(below) > double.NegativeInfinity)
                    Offer((below, [.. path.Links, system.Link(edge)], null), system.Weight(edge).Log + Value(below));
            }

            void Offer((int, int[], BestDirect?) next, double value)
            {
                if (value > double.NegativeInfinity)
                    frontier.Enqueue(next, (cost.Loss + Math.Max(0, Value(path.State) - value), ++order));
            }
        }
        throw new InvalidOperationException("A span with a Viterbi value has no derivation.");

        double Value(int state) => (states?[state] ?? chart.At(state, start, end)).Log;
    }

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

/// <summary>
/// What a tree has over one span: links from the top down, then a production, which splits the span or takes its word.
/// </summary>
internal readonly record struct UnaryChain(int Start, int End, int[] Links, int Production, int Split)
{
    private const int Header = 5;

    public static IEnumerable<UnaryChain> ReadAll(int[] numbers)
    {
        for (var at = 0; at < numbers.Length; at += Header + numbers[at + 4])
            yield return new(
                numbers[at],
                numbers[at + 1],
                numbers[(at + Header)..(at + Header + numbers[at + 4])],
                numbers[at + 2],
                numbers[at + 3]
            );
    }

    public void WriteTo(List<int> numbers)
    {
        numbers.AddRange(Start, End, Production, Split, Links.Length);
        numbers.AddRange(Links);
    }
}
