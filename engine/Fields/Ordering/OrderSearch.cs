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
/// Searches for a cheap elimination order, which is the reverse of the paper's case order. It makes randomised runs of
/// min-fill (Kask, Gelfand, Otten and Dechter, 2011), and then anneals the best of them. It spends steps in proportion
/// to the operations of the best order so far. Variables marked as last are eliminated after all others.
/// </summary>
internal sealed class OrderSearch(int[] sizes, int[][] scopes, Work work, bool[]? isLast = null)
{
    /// <summary>
    /// A step of search takes about as long as an operation of a pass, so search is a small part of a query.
    /// </summary>
    private const double StepsPerOperation = 1.0 / 8;

    private const int MostGreedyRuns = 64;

    /// <summary>The greedy runs may take this part of the steps, and annealing has the rest.</summary>
    private const double GreedyShare = 0.25;

    private const int FirstMovesPerVariable = 20;
    private const int StepsPerMove = 40;

    /// <summary>In weighted min-fill a variable weighs its number of states, but at most this.</summary>
    private const int MostWeight = 1024;

    /// <summary>A clique's log size is scaled by this in a score, so that it only breaks ties between fills.</summary>
    private const double TieBreak = 1.0 / 1024;

    /// <summary>This is added to the score of a variable that must be last. It is more than any fill.</summary>
    private const double LastPenalty = 1e13;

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
        var best = BestOfGreedyRuns(plain, known, mostSteps);
        if (isLast is not null || sizes.Length == 0 || IsHopeless(best.Operations))
            return best;

        // Each round is twice as long as the last, and starts from the best so far. As that improves, fewer steps are
        // worth spending.
        var moves = (long)FirstMovesPerVariable * sizes.Length;
        while (steps + (moves * StepsPerMove / 2) < StepsWorthSpending(best, mostSteps))
        {
            var annealer = new OrderAnnealer(sizes, plain, best.Variables);
            best = annealer.Anneal(moves, work);
            steps += annealer.Moves * StepsPerMove;
            moves *= 2;
        }
        return best;
    }

    private static bool IsHopeless(double operations) => Math.Log2(operations) > HopelessLog2Operations;

    private static double StepsWorthSpending(EliminationOrder best, long mostSteps) =>
        Math.Min(mostSteps, best.Operations * StepsPerOperation);

    /// <summary>Plain and weighted min-fill take turns. The first run of each has no noise.</summary>
    private EliminationOrder BestOfGreedyRuns(EliminationGraph plain, EliminationOrder? known, long mostSteps)
    {
        var hasOneSize = sizes.AsSpan().IndexOfAnyExcept(sizes.FirstOrDefault()) < 0;
        var weighted = hasOneSize ? plain : null;
        var best = Greedy(plain, noise: 0, known?.Operations) ?? known!;
        for (var run = 1; run < MostGreedyRuns; run++)
        {
            if (IsHopeless(best.Operations) || steps >= GreedyShare * StepsWorthSpending(best, mostSteps))
                break;
            weighted ??= new(logSizes, Array.ConvertAll(sizes, size => Math.Min(size, MostWeight)), scopes);
            var noise = run == 1 ? 0 : random.NextDouble();
            best = Greedy(run % 2 == 0 ? plain : weighted, noise, best.Operations) ?? best;
        }
        return best;
    }

    private EliminationOrder? Greedy(EliminationGraph start, double noise, double? bound)
    {
        var graph = start.Copy();
        var order = EliminateAll(graph, noise, bound);
        steps += graph.Steps;
        return order;
    }

    /// <summary>
    /// Min-fill, with each variable's fill blurred by its own random factor. Null once it cannot beat the bound.
    /// </summary>
    private EliminationOrder? EliminateAll(EliminationGraph graph, double noise, double? bound)
    {
        var blur = new double[graph.Count];
        var scores = new double[graph.Count];
        var queue = new PriorityQueue<int, double>(2 * graph.Count);
        for (var variable = 0; variable < graph.Count; variable++)
        {
            blur[variable] = 1 + (noise * random.NextDouble());
            scores[variable] = Score(variable);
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
            if (graph.Steps > HopelessSteps && IsHopeless(operations))
                break;
            order.Add(next);
            graph.Eliminate(next);
            foreach (var variable in graph.Touched)
            {
                if (graph.IsGone(variable))
                    continue;
                var changed = Score(variable);
                if (changed == scores[variable])
                    continue;
                scores[variable] = changed;
                queue.Enqueue(variable, changed);
            }
            graph.Touched.Clear();
        }
        return new([.. order], operations, width, largest);

        double Score(int variable)
        {
            var fill = graph.Fill(variable) + (graph.LogClique(variable) * TieBreak);
            return (fill * blur[variable]) + (isLast?[variable] == true ? LastPenalty : 0);
        }
    }
}
