using CfdCluster.Compute;

namespace CfdCluster.Fields.Ordering;

/// <summary>
/// Improves an order by simulated annealing on a <see cref="ProductTree"/>, as Kalachev, Panteleev and Yung (2021) do
/// for tensor networks. A move turns (a × b) × c into (a × c) × b, which changes the cost of those two products alone.
/// Such moves carry single terms from one side of a separator to the other, and so find far better orders than moves of
/// variables in an elimination tree do.
/// </summary>
internal sealed class OrderAnnealer(ProductTree tree)
{
    // A move that multiplies the cost of its two products by r > 1 is taken with probability r^(−1 / temperature).
    private const double FirstTemperature = 0.3;
    private const double LastTemperature = 0.08;
    private const int Temperatures = 16;

    private const int Ratios = 64;
    private const int MovesPerCheckpoint = 4096;

    /// <summary>Equally likely bounds on the ratio that a move may have, at the present temperature.</summary>
    private readonly double[] allowedRatios = new double[Ratios];

    private ulong randomBits = 0x9E3779B97F4A7C15;

    public long Moves { get; private set; }

    /// <summary>Cools over about this many more moves, and returns the best order on the way.</summary>
    public int[] Anneal(long moves, Work work)
    {
        var firstMove = Moves;
        var leastOperations = double.PositiveInfinity;
        int[] best = [];
        for (var level = 0; level < Temperatures; level++)
        {
            var cooled = (double)level / (Temperatures - 1);
            var temperature = FirstTemperature * Math.Pow(LastTemperature / FirstTemperature, cooled);
            for (var index = 0; index < Ratios; index++)
                allowedRatios[index] = Math.Pow((index + 0.5) / Ratios, -temperature);
            while (Moves < firstMove + (moves * (level + 1) / Temperatures))
                Sweep(work);

            // The warm half is seldom the best, and is not worth writing down.
            var operations = tree.Operations();
            if (level < Temperatures / 2 || operations >= leastOperations)
                continue;
            leastOperations = operations;
            best = tree.ToOrder();
        }
        return best;
    }

    /// <summary>Tries one move at each product.</summary>
    private void Sweep(Work work)
    {
        for (var product = tree.Terms; product < tree.Terms + tree.Products; product++)
        {
            if (product % MovesPerCheckpoint == 0)
                work.Checkpoint();
            var random = NextRandom();
            if (!tree.TryPick(product, (int)(random & 1), (int)((random >> 1) & 1), out var move))
                continue;
            var allowedRatio = allowedRatios[(int)((random >> 32) % Ratios)];
            if (tree.Propose(move) <= tree.CostBefore(move) * allowedRatio)
                tree.Apply(move);
        }
        work.Checkpoint();
        Moves += tree.Products + 1;
    }

    /// <summary>Marsaglia's xorshift. A seeded <see cref="Random"/> would take a third of each move's time.</summary>
    private ulong NextRandom()
    {
        randomBits ^= randomBits << 13;
        randomBits ^= randomBits >> 7;
        randomBits ^= randomBits << 17;
        return randomBits;
    }
}
