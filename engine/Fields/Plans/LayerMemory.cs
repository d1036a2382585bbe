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
    public const double MostLayerEntries = 1 << 30;

    // Layers may fill half of a small budget. Of a large one they may fill this part, less these bytes.
    private const double UsablePart = 0.875;
    private const double ReservedBytes = 40 << 20;

    /// <summary>
    /// The part of a budget that layers may fill. The rest is for the model, the plan and the collector.
    /// </summary>
    public static double Usable(long budget) => Math.Max(0.5 * budget, (UsablePart * budget) - ReservedBytes);

    /// <summary>The least budget in which layers may fill this many bytes.</summary>
    public static long BudgetFor(double bytes) => (long)Math.Min(2 * bytes, (bytes + ReservedBytes) / UsablePart) + 1;

    /// <summary>The memory that each further slice takes, when several are at work at once.</summary>
    public static double BytesPerSlice(FieldProblem problem, IEnumerable<Subproblem> nodes, Pass pass)
    {
        var entries = nodes.Max(node => LiveEntries.InOneSlice(node, pass.HasOutside));
        return entries * BytesPerValue(problem, pass);
    }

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
        var aliveUp = LiveEntries.Most(tree, goesDown: false);
        var aliveDown = tree.IsSliced ? LiveEntries.Most(tree, goesDown: true) : aliveUp;
        var best = new LayerMemory(Bytes(tree.AllEntries), null);
        if (best.Bytes <= Usable(query.Budget) || !passes.Exists(pass => pass.HasOutside))
            return best;
        for (var segment = tree.AllEntries / 2; segment >= tree.LargestLayer / 2; segment /= 1.5)
        {
            var (isKept, entries) = KeepSome(tree, segment);
            if (Bytes(entries) < best.Bytes)
                best = new(Bytes(entries), isKept);
        }
        return best;

        long Bytes(double kept) =>
            (long)passes.Max(pass => BytesPerValue(problem, pass) * (pass.HasOutside ? kept + aliveDown : aliveUp));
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
