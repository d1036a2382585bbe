namespace CfdCluster.Fields.Ordering;

/// <summary>Counts the entries of layers that a sweep holds at once, by going through the tree as it will.</summary>
internal static class LiveEntries
{
    /// <summary>
    /// The most that are alive on a way up that keeps none. On the way down, shares are alive in the same places.
    /// </summary>
    public static double Most(CaseTree tree, bool goesDown)
    {
        var alive = 0.0;
        var mostAlive = 0.0;
        foreach (var node in tree.Nodes)
        {
            alive += tree.LayerEntries(node);
            mostAlive = Math.Max(mostAlive, alive + InOneSlice(node, goesDown));
            foreach (var part in node.Parts)
            {
                if (part.Term < 0)
                    alive -= tree.LayerEntries(part);
            }
        }
        return mostAlive;
    }

    /// <summary>
    /// A slice holds its copies of the parts. On the way down it also holds all its layers, and a part's shares.
    /// </summary>
    public static double InOneSlice(Subproblem node, bool goesDown)
    {
        if (node.Slicing is not { Tree: var tree } slicing)
            return 0;
        var entries = slicing.CopiedEntries + Most(tree, goesDown);
        return goesDown ? entries + tree.AllEntries + tree.Scopes.Max(tree.Entries) : entries;
    }
}
