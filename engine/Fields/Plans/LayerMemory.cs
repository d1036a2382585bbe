using CfdCluster.Core.Plans;
using CfdCluster.Core.Queries;
using CfdCluster.Fields.Ordering;
using CfdCluster.Inference;
using CfdCluster.Semirings;

namespace CfdCluster.Fields.Plans;

/// <summary>The memory that a tree's passes need, and which layers the way up keeps for the way down.</summary>
/// <param name="Bytes">The most that any pass needs at once.</param>
/// <param name="IsKept">For each subproblem; or null if all are kept.</param>
internal sealed record LayerMemory(long Bytes, bool[]? IsKept)
{
    private const double MostLayerEntries = 1 << 30;

    /// <summary>
    /// The part of a budget that layers may fill. The rest is for the model, the plan and the collector.
    /// </summary>
    public static double Usable(long budget) => Math.Max(0.5 * budget, (0.875 * budget) - (40 << 20));

    /// <summary>A count is taken to have half of the bits that the number of all assignments has.</summary>
    public static long BytesPerValue(FieldProblem problem, Pass pass) =>
        pass.Semiring == Semiring.Count
            ? BigCount.BytesFor(problem.Field.Sizes.Sum(size => Math.Log2(size)) / 2)
            : pass.Semiring.BytesPerValue;

    /// <summary>
    /// Keeps every layer if that fits. Otherwise keeps a few, from which the way down computes the rest again; that may
    /// not fit either.
    /// </summary>
    public static LayerMemory Fit(FieldProblem problem, Query query)
    {
        var tree = problem.Tree;
        if (tree.LargestLayer > MostLayerEntries)
            return new(long.MaxValue, null);
        var passes = query.Passes();
        var (allEntries, mostAlive) = CountEntries(tree);
        var best = new LayerMemory(Bytes(allEntries), null);
        if (best.Bytes <= Usable(query.Budget) || !passes.Exists(pass => pass.HasOutside))
            return best;
        for (var segment = allEntries / 2; segment >= tree.LargestLayer / 2; segment /= 1.5)
        {
            var (isKept, entries) = KeepSome(tree, segment);
            if (Bytes(entries) < best.Bytes)
                best = new(Bytes(entries), isKept);
        }
        return best;

        // On the way down, shares are alive where inside values were on the way up.
        long Bytes(double kept) =>
            (long)passes.Max(pass => BytesPerValue(problem, pass) * (pass.HasOutside ? kept + mostAlive : mostAlive));
    }

    /// <summary>The entries of all layers, and the most that are alive at once on a way up that keeps none.</summary>
    private static (double All, double MostAlive) CountEntries(CaseTree tree)
    {
        var all = 0.0;
        var alive = 0.0;
        var mostAlive = 0.0;
        foreach (var node in tree.Nodes)
        {
            var entries = tree.LayerEntries(node);
            all += entries;
            alive += entries;
            mostAlive = Math.Max(mostAlive, alive);
            foreach (var part in node.Parts)
            {
                if (part.Term < 0)
                    alive -= tree.LayerEntries(part);
            }
        }
        return (all, mostAlive);
    }

    /// <summary>
    /// Keeps a layer wherever a segment's worth of entries lies between it and the kept layers below. Also returns the
    /// most entries that the way down then holds at once.
    /// </summary>
    private static (bool[] IsKept, double Entries) KeepSome(CaseTree tree, double segment)
    {
        var isKept = new bool[tree.Nodes.Count];
        var segmentEntries = new double[tree.Nodes.Count];
        var held = 0.0;
        foreach (var node in tree.Nodes)
        {
            var dropped = node.Parts.Where(part => part.Term < 0 && !isKept[part.Index]);
            var between = dropped.Sum(part => segmentEntries[part.Index]);
            segmentEntries[node.Index] = between + tree.LayerEntries(node);
            isKept[node.Index] = between >= segment;
            if (isKept[node.Index])
                held += tree.LayerEntries(node);
        }

        // The way down is replayed, because a segment's layers wait while the kept subtrees beside them have their
        // turn.
        var peak = 0.0;
        foreach (var node in Enumerable.Reverse(tree.Nodes))
        {
            if (isKept[node.Index] || node == tree.Nodes[^1])
                held += segmentEntries[node.Index] - tree.LayerEntries(node);
            peak = Math.Max(peak, held);
            held -= tree.LayerEntries(node);
        }
        return (isKept, peak);
    }
}
