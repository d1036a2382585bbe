using CfdCluster.Compute;
using CfdCluster.Text;

namespace CfdCluster.Fields.Ordering;

/// <summary>An elimination order, the operations of all its cliques, and the most variables in one of them.</summary>
/// <param name="Variables">The order. It is cut short when the field proved far too wide to be worth finishing.</param>
/// <param name="Operations">The work of one pass.</param>
/// <param name="Width">The paper's tree width under this order.</param>
/// <param name="LargestClique">The operations of the largest clique.</param>
internal sealed record EliminationOrder(int[] Variables, double Operations, int Width, double LargestClique);

/// <summary>
/// Searches for a cheap elimination order, which is the reverse of the paper's case order. It anneals greedy orders,
/// and spends steps in proportion to the operations of the best order so far. Variables that are marked as last are
/// eliminated after all others; such an order is only ever greedy.
/// </summary>
internal sealed class OrderSearch(int[] sizes, int[][] scopes, Work work, bool[]? isLast = null)
{
    /// <summary>
    /// A step of search takes about as long as an operation of a pass, so search is a small part of a query.
    /// </summary>
    private const double StepsPerOperation = 1.0 / 8;

    // An order that is just past the limit on work is worth 2^29 steps, and half as many for every three bits by which
    // it is further. Annealing seldom gains more than that.
    private const int Log2StepsPastTheLimit = 29;
    private const double BitsPerHalving = 3;

    private const int GreedyRunsBeforeAnnealing = 4;
    private const int GreedyRunsAlone = 64;

    /// <summary>The first greedy runs may take this part of the steps.</summary>
    private const double GreedyShare = 0.25;

    private const int FirstMovesPerTerm = 20;
    private const int StepsPerMove = 32;

    /// <summary>Making a tree of subproblems, to measure an order, takes about this many steps for each term.</summary>
    private const int StepsPerMeasuredTerm = 200;

    /// <summary>A new start is not annealed if it has this many times the operations of the best order.</summary>
    private const double MostStartRatio = 1 << 24;

    private static readonly GreedyRule[] RulesForNewStarts =
    [
        GreedyRule.Sweep,
        GreedyRule.WeightedMinFill,
        GreedyRule.MinFill,
    ];

    private readonly GreedyOrders greedy = new(sizes, scopes, isLast, work);
    private long annealingSteps;

    private long Steps => greedy.Steps + annealingSteps;

    /// <param name="known">An order to beat, if there is one.</param>
    /// <param name="mostSteps">A bound on the effort. Only the first greedy run may pass it by much.</param>
    public EliminationOrder Search(EliminationOrder? known, long mostSteps)
    {
        var best = BestOfGreedyRuns(known, mostSteps);
        return isLast is not null || GreedyOrders.IsHopeless(best.Operations) ? best : Anneal(best, mostSteps);
    }

    private static double StepsWorthSpending(EliminationOrder best, long mostSteps)
    {
        var bitsPastTheLimit = Math.Log2(best.Operations) - Limits.Log2Work;
        var worthwhile = bitsPastTheLimit > 0
            ? double.Exp2(Log2StepsPastTheLimit - (bitsPastTheLimit / BitsPerHalving))
            : best.Operations * StepsPerOperation;
        return Math.Min(mostSteps, worthwhile);
    }

    private static EliminationOrder Measure(CaseTree tree) =>
        new(tree.Order, tree.Operations, tree.Width, tree.Nodes.Max(tree.OperationsOf));

    /// <summary>Plain and weighted min-fill take turns. The first run of each has no noise.</summary>
    private EliminationOrder BestOfGreedyRuns(EliminationOrder? known, long mostSteps)
    {
        var best = greedy.Make(GreedyRule.MinFill, isNoisy: false, known?.Operations) ?? known!;
        for (var run = 1; run < (isLast is null ? GreedyRunsBeforeAnnealing : GreedyRunsAlone); run++)
        {
            // Weights can make a great difference, so they get their run even where the plain one was hopeless.
            var isFirstWeighted = run == 1 && greedy.HasWeights;
            var isLastHope = isFirstWeighted && GreedyOrders.IsHopeless(best.Operations);
            if (Steps >= GreedyShare * (isLastHope ? mostSteps : StepsWorthSpending(best, mostSteps)))
                break;
            var rule = run % 2 == 0 ? GreedyRule.MinFill : GreedyRule.WeightedMinFill;
            best = greedy.Make(rule, isNoisy: !isFirstWeighted, best.Operations) ?? best;
        }
        return best;
    }

    /// <summary>
    /// Annealing improves an order's details but keeps its outline, such as the direction in which it crosses the
    /// graph. So each round anneals the leading tree again, and then a new start by another rule, which takes the lead
    /// if it ends better. Each round is twice as long as the last.
    /// </summary>
    private EliminationOrder Anneal(EliminationOrder start, long mostSteps)
    {
        var best = start;
        var leastMoves = (long)FirstMovesPerTerm * Math.Max(1, scopes.Count(scope => scope.Length > 1));
        if (MovesLeft() < leastMoves)
            return start;
        var first = Tree(start.Variables);
        best = Measure(first);
        var leader = new OrderAnnealer(new(first));
        var moves = leastMoves;
        for (var round = 0; MovesLeft() >= leastMoves; round++)
        {
            Improve(leader);
            var rule = RulesForNewStarts[round % RulesForNewStarts.Length];
            var isNoisy = round >= RulesForNewStarts.Length;
            var newStart = MovesLeft() < moves ? null : greedy.Make(rule, isNoisy, MostStartRatio * best.Operations);
            if (newStart is not null && !GreedyOrders.IsHopeless(newStart.Operations))
                Improve(new(new(Tree(newStart.Variables))));
            moves *= 2;
        }
        return best;

        long MovesLeft() => (long)(StepsWorthSpending(best, mostSteps) - Steps) / StepsPerMove;

        void Improve(OrderAnnealer annealer)
        {
            var movesBefore = annealer.Moves;
            var found = Measure(Tree(annealer.Anneal(Math.Clamp(MovesLeft(), leastMoves, moves), work)));
            annealingSteps += (annealer.Moves - movesBefore) * StepsPerMove;
            if (found.Operations >= best.Operations)
                return;
            best = found;
            leader = annealer;
        }
    }

    private CaseTree Tree(int[] order)
    {
        annealingSteps += (long)StepsPerMeasuredTerm * scopes.Length;
        return new(sizes, scopes, order, work);
    }
}
