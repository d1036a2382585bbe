using CfdCluster.Compute;
using CfdCluster.Text;

namespace CfdCluster.Fields.Ordering;

/// <summary>The rule by which a greedy order picks the next variable to eliminate.</summary>
internal enum GreedyRule
{
    /// <summary>The one whose neighbours lack the fewest edges among them.</summary>
    MinFill,

    /// <summary>The same, with each edge weighing the product of its variables' numbers of states.</summary>
    WeightedMinFill,

    /// <summary>The one that is farthest from one end of the graph, as in the reverse Cuthill-McKee order.</summary>
    Sweep,
}

/// <summary>
/// Makes orders by greedy rules, with noise to tell one run from the next (Kask, Gelfand, Otten and Dechter, 2011). A
/// run takes about the cube of the width for each variable, and gives up once it is hopeless. Variables that are marked
/// as last are eliminated after all others.
/// </summary>
internal sealed class GreedyOrders(int[] sizes, int[][] scopes, bool[]? isLast, Work work)
{
    /// <summary>No amount of search brings an order that costs this much within the limit on work.</summary>
    private const int HopelessLog2Operations = Limits.Log2Work + 24;

    /// <summary>In weighted min-fill a variable weighs its number of states, but at most this.</summary>
    private const int MostWeight = 1024;

    /// <summary>A clique's log size is scaled by this in a score, so that it only breaks ties between fills.</summary>
    private const double TieBreak = 1.0 / 1024;

    /// <summary>This is added to the score of a variable that must be last. It is more than any fill.</summary>
    private const double LastPenalty = 1e13;

    private readonly double[] logSizes = Array.ConvertAll(sizes, size => Math.Log2(size));
    private readonly Random random = new(1);
    private EliminationGraph? plain;
    private EliminationGraph? weighted;

    /// <summary>The effort of all runs so far.</summary>
    public long Steps { get; private set; }

    /// <summary>Whether the variables differ in their numbers of states, so that weights make a difference.</summary>
    public bool HasWeights { get; } = sizes.AsSpan().IndexOfAnyExcept(sizes.FirstOrDefault()) >= 0;

    public static bool IsHopeless(double operations) => Math.Log2(operations) > HopelessLog2Operations;

    /// <summary>Returns null as soon as the order has as many operations as the bound.</summary>
    public EliminationOrder? Make(GreedyRule rule, bool isNoisy, double? bound)
    {
        var graph = Graph(isWeighted: rule == GreedyRule.WeightedMinFill && HasWeights).Copy();
        var score = rule == GreedyRule.Sweep ? SweepScore(graph) : FillScore(graph, isNoisy);
        var order = EliminateAll(graph, score, bound);
        Steps += graph.Steps;
        return order;
    }

    /// <summary>Lists the variables that are connected to a first one and not yet reached, nearest first.</summary>
    private static List<int> BreadthFirst(EliminationGraph graph, int first, bool[] isReached)
    {
        List<int> reached = [first];
        isReached[first] = true;
        for (var next = 0; next < reached.Count; next++)
        {
            foreach (var neighbour in graph.Neighbours(reached[next]))
            {
                if (!isReached[neighbour])
                    reached.Add(neighbour);
                isReached[neighbour] = true;
            }
        }
        return reached;
    }

    private EliminationGraph Graph(bool isWeighted)
    {
        if (isWeighted)
            return weighted ??= new(logSizes, Array.ConvertAll(sizes, size => Math.Min(size, MostWeight)), scopes);
        return plain ??= new(logSizes, Array.ConvertAll(sizes, _ => 1), scopes);
    }

    /// <summary>Noise blurs each variable's fill by a random factor of its own.</summary>
    private Func<int, double> FillScore(EliminationGraph graph, bool isNoisy)
    {
        var noise = isNoisy ? random.NextDouble() : 0;
        var blur = new double[graph.Count];
        for (var variable = 0; variable < graph.Count; variable++)
            blur[variable] = 1 + (noise * random.NextDouble());
        return variable =>
        {
            var fill = graph.Fill(variable) + (graph.LogClique(variable) * TieBreak);
            return (fill * blur[variable]) + (isLast?[variable] == true ? LastPenalty : 0);
        };
    }

    /// <summary>The end of a component is the variable that is farthest from one that is picked at random.</summary>
    private Func<int, double> SweepScore(EliminationGraph graph)
    {
        var scores = new double[graph.Count];
        var isExplored = new bool[graph.Count];
        var isScored = new bool[graph.Count];
        var first = random.Next(graph.Count);
        for (var offset = 0; offset < graph.Count; offset++)
        {
            var picked = (first + offset) % graph.Count;
            if (isExplored[picked])
                continue;
            var end = BreadthFirst(graph, picked, isExplored)[^1];
            var nearestFirst = BreadthFirst(graph, end, isScored);
            for (var position = 0; position < nearestFirst.Count; position++)
                scores[nearestFirst[position]] = -position;
        }
        return variable => scores[variable] + (isLast?[variable] == true ? LastPenalty : 0);
    }

    /// <summary>Eliminates the variable of least score, again and again.</summary>
    private EliminationOrder? EliminateAll(EliminationGraph graph, Func<int, double> scoreOf, double? bound)
    {
        var scores = new double[graph.Count];
        var queue = new PriorityQueue<int, double>(2 * graph.Count);
        for (var variable = 0; variable < graph.Count; variable++)
        {
            scores[variable] = scoreOf(variable);
            queue.Enqueue(variable, scores[variable]);
        }

        List<int> order = new(graph.Count);
        var operations = 0.0;
        var width = 0;
        var largest = 0.0;
        while (queue.TryDequeue(out var next, out var score))
        {
            // A variable is queued again whenever its score changes, so its earlier places in the queue are stale.
            if (graph.IsGone(next) || score != scores[next])
                continue;
            if (order.Count % 64 == 0)
                work.Checkpoint();
            var clique = double.Exp2(graph.LogClique(next));
            operations += clique;
            width = Math.Max(width, 1 + graph.Neighbours(next).Length);
            largest = Math.Max(largest, clique);
            if (operations >= bound)
                return null;
            if (IsHopeless(operations))
                break;
            order.Add(next);
            graph.Eliminate(next);
            foreach (var variable in graph.Touched)
            {
                if (graph.IsGone(variable))
                    continue;
                var changed = scoreOf(variable);
                if (changed == scores[variable])
                    continue;
                scores[variable] = changed;
                queue.Enqueue(variable, changed);
            }
            graph.Touched.Clear();
        }
        return new([.. order], operations, width, largest);
    }
}
