using CfdCluster.Compute;
using CfdCluster.Text;

namespace CfdCluster.Fields.Ordering;

/// <summary>An elimination order, the operations of all its cliques, and the most variables in one of them.</summary>
/// <param name="Variables">The order. It is cut short when the field proved far too wide to finish.</param>
/// <param name="Operations">The work of one pass.</param>
/// <param name="Width">The paper's tree width under this order.</param>
/// <param name="LargestClique">The operations of the largest clique.</param>
internal sealed record EliminationOrder(int[] Variables, double Operations, int Width, double LargestClique);

/// <summary>
/// Searches for a cheap elimination order, which is the reverse of the paper's case order, by randomised greedy runs
/// and then annealing. It spends effort in proportion to the work of the best order so far. Variables marked as last
/// are eliminated after all others.
/// </summary>
internal sealed class OrderSearch(int[] sizes, int[][] scopes, Work work, bool[]? isLast = null)
{
    /// <summary>
    /// A step of search takes about as long as an operation of a pass, so search is a small part of a query.
    /// </summary>
    private const double StepsPerOperation = 1.0 / 8;

    private const int GreedyRuns = 64;
    private const int LeastSweeps = 20;
    private const int StepsPerMove = 40;

    /// <summary>Past this effort a run that is already hopeless is not finished.</summary>
    private const long HopelessSteps = 1L << 29;

    /// <summary>No amount of search brings a first order that costs this much within the limit on work.</summary>
    private const int HopelessLog2Operations = Limits.Log2Work + 24;

    private readonly double[] logSizes = Array.ConvertAll(sizes, size => Math.Log2(size));
    private readonly Random random = new(1);
    private long steps;

    /// <param name="known">An order to beat, if there is one.</param>
    /// <param name="mostSteps">A bound on the effort after the first run.</param>
    public EliminationOrder Search(EliminationOrder? known, long mostSteps)
    {
        var plain = new EliminationGraph(logSizes, Array.ConvertAll(sizes, _ => 1), scopes);
        var isUniform = sizes.AsSpan().IndexOfAnyExcept(sizes.FirstOrDefault()) < 0;
        var weighted = new Lazy<EliminationGraph>(() =>
            isUniform ? plain : new(logSizes, Array.ConvertAll(sizes, size => Math.Min(size, 1024)), scopes)
        );
        var best = known;
        for (var run = 0; run == 0 || (run < GreedyRuns && steps < Budget() / 4); run++)
        {
            var graph = (run % 2 == 0 ? plain : weighted.Value).Copy();
            best = Greedy(graph, noise: run < 2 ? 0 : random.NextDouble(), best?.Operations) ?? best;
            steps += graph.Steps;
            if (Math.Log2(best!.Operations) > HopelessLog2Operations)
                return best;
        }

        // Each round is longer than the last, and starts from the best so far. The budget falls as the order improves.
        for (
            var moves = (long)LeastSweeps * sizes.Length;
            isLast is null && sizes.Length > 0 && steps + (moves * StepsPerMove / 2) < Budget();
            moves = 2 * moves
        )
        {
            var annealer = new OrderAnnealer(sizes, plain, best!.Variables);
            best = annealer.Anneal(moves, work);
            steps += annealer.Moves * StepsPerMove;
        }
        return best!;

        double Budget() => Math.Min(mostSteps, best!.Operations * StepsPerOperation);
    }

    /// <summary>
    /// Min-fill, with each variable's fill blurred by its own random factor. Null once it cannot beat the bound.
    /// </summary>
    private EliminationOrder? Greedy(EliminationGraph graph, double noise, double? bound)
    {
        var blur = new double[graph.Count];
        var scores = new double[graph.Count];
        var queue = new PriorityQueue<int, double>(2 * graph.Count);
        for (var variable = 0; variable < graph.Count; variable++)
        {
            blur[variable] = 1 + (noise * random.NextDouble());
            queue.Enqueue(variable, scores[variable] = Score(variable));
        }

        List<int> order = new(graph.Count);
        var operations = 0.0;
        var width = 0;
        var largest = 0.0;
        while (queue.TryDequeue(out var next, out var score))
        {
            if (graph.IsGone(next) || score != scores[next])
                continue;
            if (order.Count % 64 == 0)
                work.Checkpoint();
            var clique = double.Exp2(graph.LogClique(next));
            operations = operations + clique;
            width = Math.Max(width, 1 + graph.Neighbours(next).Length);
            largest = Math.Max(largest, clique);
            if (operations >= bound)
                return null;
            if (graph.Steps > HopelessSteps && Math.Log2(operations) > HopelessLog2Operations)
                break;
            order.Add(next);
            graph.Eliminate(next);
            foreach (var variable in graph.Touched)
                if (!graph.IsGone(variable) && Score(variable) is var changed && changed != scores[variable])
                    queue.Enqueue(variable, scores[variable] = changed);
            graph.Touched.Clear();
        }
        return new([.. order], operations, width, largest);

        // The clique's size only breaks ties.
        double Score(int variable) =>
            (graph.Fill(variable) + (graph.LogClique(variable) / 1024)) * blur[variable]
            + (isLast?[variable] == true ? 1e13 : 0);
    }
}
