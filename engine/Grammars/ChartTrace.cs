using CfdCluster.Planning;
using CfdCluster.Semirings;

namespace CfdCluster.Grammars;

/// <summary>
/// Finds one tile's part of the best tree from its Viterbi values, with no back-pointers. Of equal choices it takes
/// the shorter chain, then the earlier production, then the leftmost split.
/// </summary>
internal sealed class ChartTrace(Chart<MaxPlus> chart)
{
    private readonly BinaryGrammar grammar = chart.Problem.Grammar;
    private readonly CellSystem<MaxPlus> plain = new(chart.Problem.Grammar, null);

    public Descent Descend(TileLayer own, Flow flow, TileLayer[] children)
    {
        List<int> findings = [];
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
            chain.WriteTo(findings);
            if (grammar.Productions[chain.Production] is not { IsBinary: true } foot)
                continue;
            pending.Push((foot.Left, start, chain.Split));
            pending.Push((foot.Right, chain.Split, end));
        }
        return new(new([.. findings], []), Array.ConvertAll(chosen, entries => new Flow([], [.. entries])));
    }

    /// <summary>
    /// Follows links down from a label to a foot. A choice costs what it falls short of the state's known value, so the
    /// cheapest path is the best chain, and no cycle of weight 1 is ever followed.
    /// </summary>
    public Chain BestChain(int label, int start, int end, int? fromState = null)
    {
        var system = chart.Problem.Conditions.At(start, end) is { } condition
            ? new CellSystem<MaxPlus>(grammar, condition)
            : plain;
        var states = system.Sets > 1 ? chart.StatesOf(system, start, end) : null;
        var (visited, order) = (new HashSet<int>(), 0);
        var frontier = new PriorityQueue<(int State, int[] Links, BestFoot? Foot), (double Loss, int Order)>();
        frontier.Enqueue((fromState ?? system.Top(label), [], null), (0, 0));
        while (frontier.TryDequeue(out var path, out var cost))
        {
            if (path.Foot is { } found)
                return new(start, end, path.Links, found.Production, found.Split);
            if (!visited.Add(path.State))
                continue;
            var foot = new BestFoot { Log = double.NegativeInfinity };
            chart.VisitFeet(system.Label(path.State), start, end, ref foot);
            Offer(path with { Foot = foot }, system.FootWeight(path.State).Log + foot.Log);
            foreach (var edge in system.Graph.ByParent[path.State])
            {
                var below = system.Graph.Edges[edge].Child;
                if (Value(below) > double.NegativeInfinity)
                    Offer((below, [.. path.Links, system.Link(edge)], null), system.Weight(edge).Log + Value(below));
            }

            void Offer((int, int[], BestFoot?) next, double value)
            {
                if (value > double.NegativeInfinity)
                    frontier.Enqueue(next, (cost.Loss + Math.Max(0, Value(path.State) - value), ++order));
            }
        }
        throw new InvalidOperationException("A span with a Viterbi value has no derivation.");

        double Value(int state) => (states?[state] ?? chart.At(state, start, end)).Log;
    }

    private struct BestFoot : IFootVisitor<MaxPlus>
    {
        public double Log;
        public int Production,
            Split;

        public void Visit(int production, int split, MaxPlus weight)
        {
            if (weight.Log > Log)
                (Log, Production, Split) = (weight.Log, production, split);
        }
    }
}

/// <summary>
/// What a tree has over one span: links from the top down, then a production, which splits the span or takes its word.
/// </summary>
internal readonly record struct Chain(int Start, int End, int[] Links, int Production, int Split)
{
    private const int Header = 5;

    public static IEnumerable<Chain> ReadAll(int[] numbers)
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
