namespace CfdCluster.Core.Plans;

/// <summary>One way to build a node.</summary>
/// <param name="Score">
/// The log of its weight times its children's inside values, on any scale that the node's other branches share.
/// </param>
/// <param name="Log">The log of its own weight.</param>
/// <param name="Choice">What the model needs to know that it was taken.</param>
/// <param name="Children">The nodes that are then to be built, left to right; null until they are wanted.</param>
internal readonly record struct Branch(double Score, double Log, long Choice, long[]? Children = null);

/// <summary>
/// A node's branches. Ranked ones are put best first only as far as they are read, which is seldom past the third.
/// </summary>
internal sealed class Branches(Branch[] all, bool ranks)
{
    private const int MostSelected = 16;

    private int inOrder = ranks ? 0 : all.Length;

    public int Count => all.Length;

    public ref Branch this[int rank]
    {
        get
        {
            while (inOrder <= rank)
                OrderMore();
            return ref all[rank];
        }
    }

    /// <summary>The branch must tie with the best, and none after the best may have been read.</summary>
    public void PutFirst(long choice)
    {
        var index = Array.FindIndex(all, branch => branch.Choice == choice);
        (all[0], all[index]) = (all[index], all[0]);
    }

    /// <summary>
    /// For each branch, its weight and those of the branches before it, on a scale that doubles hold.
    /// </summary>
    public double[] RunningTotals()
    {
        var most = all.Max(branch => branch.Score);
        var totals = new double[all.Length];
        var total = 0.0;
        for (var index = 0; index < all.Length; index++)
        {
            total += Math.Exp(all[index].Score - most);
            totals[index] = total;
        }
        return totals;
    }

    private void OrderMore()
    {
        if (inOrder == MostSelected)
        {
            all.AsSpan(inOrder).Sort((first, second) => second.Score.CompareTo(first.Score));
            inOrder = all.Length;
            return;
        }
        var best = inOrder;
        for (var index = best + 1; index < all.Length; index++)
            if (all[index].Score > all[best].Score)
                best = index;
        (all[inOrder], all[best]) = (all[best], all[inOrder]);
        inOrder++;
    }
}
