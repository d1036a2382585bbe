using CfdCluster.Planning;
using CfdCluster.Semirings;

namespace CfdCluster.Fields;

/// <summary>
/// The memory that a tree's passes need, and which layers the way up keeps for the way down: all, if IsKept is null.
/// </summary>
internal sealed record MemoryPlan(long Bytes, bool[]? IsKept)
{
    private const double MostLayerCells = 1 << 30;

    /// <summary>
    /// The part of a budget that layers may fill. The rest is for the model, the plan and the collector.
    /// </summary>
    public static double Usable(long budget) => Math.Max(0.5 * budget, (0.875 * budget) - (40 << 20));

    public static long BytesPerValue(FieldProblem problem, Pass pass) =>
        pass.Semiring == Semiring.Count
            ? Tally.BytesFor(problem.Field.Sizes.Sum(size => Math.Log2(size)) / 2)
            : sizeof(double);

    /// <summary>
    /// Keeps every layer if that fits. Otherwise keeps a few, from which the way down computes the rest again; that may
    /// not fit either.
    /// </summary>
    public static MemoryPlan Fit(FieldProblem problem, Query query, long budget)
    {
        var (tree, passes) = (problem.Tree, query.Passes().ToList());
        var (all, held, moving) = (0.0, 0.0, 0.0);
        foreach (var node in tree.Nodes)
        {
            var cells = tree.LayerCells(node);
            (all, held, moving) = (all + cells, held + cells, Math.Max(moving, held + cells));
            foreach (var part in node.Parts)
                held -= part.Term < 0 ? tree.LayerCells(part) : 0;
        }

        // On the way down, shares are alive where inside values were on the way up.
        var best = new MemoryPlan(Bytes(all), null);
        if (best.Bytes <= Usable(budget) || tree.LargestLayer > MostLayerCells || !passes.Exists(pass => pass.Descends))
            return best;
        for (var segment = all / 2; segment >= tree.LargestLayer / 2; segment /= 1.5)
        {
            var (isKept, values) = Checkpoints(tree, segment);
            if (Bytes(values) < best.Bytes)
                best = new(Bytes(values), isKept);
        }
        return best;

        long Bytes(double kept) =>
            tree.LargestLayer > MostLayerCells
                ? long.MaxValue
                : (long)passes.Max(pass => BytesPerValue(problem, pass) * (pass.Descends ? kept + moving : moving));
    }

    /// <summary>Keeps a layer wherever a segment's worth of others lies between it and the kept ones below.</summary>
    private static (bool[] IsKept, double Values) Checkpoints(CaseTree tree, double segment)
    {
        var (isKept, below) = (new bool[tree.Nodes.Count], new double[tree.Nodes.Count]);
        var (kept, peak) = (0.0, 0.0);
        foreach (var node in tree.Nodes)
        {
            var between = node.Parts.Where(part => part.Term < 0 && !isKept[part.Index]).Sum(part => below[part.Index]);
            (below[node.Index], isKept[node.Index]) = (between + tree.LayerCells(node), between >= segment);
            if (isKept[node.Index])
                kept += tree.LayerCells(node);
        }

        // The way down is replayed, because a segment's layers wait while the kept subtrees beside them have their
        // turn.
        var held = kept;
        foreach (var node in Enumerable.Reverse(tree.Nodes))
        {
            if (isKept[node.Index] || node == tree.Nodes[^1])
                held += below[node.Index] - tree.LayerCells(node);
            (peak, held) = (Math.Max(peak, held), held - tree.LayerCells(node));
        }
        return (isKept, peak);
    }
}
