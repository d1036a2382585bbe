using CfdCluster.Compute;

namespace CfdCluster.Fields.Ordering;

/// <summary>
/// Rewrites a tree so that no layer has more than some entries. Each connected group of subproblems whose layers are
/// too large becomes one subproblem with a <see cref="Slicing"/>, together with the parent that sums it down to size.
/// Everything else is still computed once. This is the slicing of tensor networks (Chen and others, 2018; Gray and
/// Kourtis, 2021), except that each group has variables of its own, and that a slice may be sliced again. It allocates
/// no layer, and takes a few looks at each scope for each sliced variable.
/// </summary>
/// <param name="mostEntries">The largest layer to allow.</param>
/// <param name="work">For cancellation.</param>
/// <param name="isChosen">
/// For marginal MAP, the variables that are maximised over, and so come last. A sum must not be sliced outside a
/// maximum, so a group whose top has only such variables is sliced on no others.
/// </param>
internal sealed class Slicer(double mostEntries, Work work, bool[]? isChosen = null)
{
    /// <summary>
    /// Returns null if the sliced tree would take more than some operations. Each level of slices within slices at
    /// least halves what is allowed for the next, which bounds the depth of the recursion.
    /// </summary>
    public CaseTree? Slice(CaseTree tree, double mostOperations)
    {
        if (tree.Operations > mostOperations)
            return null;
        if (tree.LargestLayer <= mostEntries)
            return tree;
        var rewritten = new Subproblem[tree.Nodes.Count];
        var operationsLeft = mostOperations;
        foreach (var node in tree.Nodes)
        {
            if (node.Index % 256 == 0)
                work.Checkpoint();
            if (IsLarge(tree, node))
                continue;
            var replacement = Array.Exists(node.Parts, part => IsLarge(tree, part))
                ? SliceGroup(tree, GroupUnder(tree, node), Rewritten, operationsLeft)
                : new(node.Cased, node.Scope, Array.ConvertAll(node.Parts, Rewritten));
            if (replacement is null)
                return null;
            rewritten[node.Index] = replacement;
            operationsLeft -= tree.OperationsOf(replacement);
        }
        return operationsLeft < 0 ? null : tree.WithRoot(rewritten[^1]);

        Subproblem Rewritten(Subproblem part) => part.Term >= 0 ? part : rewritten[part.Index];
    }

    private static int[] Without(int[] sliced, int[] variables) =>
        Array.FindAll(variables, variable => !sliced.Contains(variable));

    private bool IsLarge(CaseTree tree, Subproblem node) => node.Term < 0 && tree.LayerEntries(node) > mostEntries;

    /// <summary>The top, and the large subproblems that hang together below it, parents before parts.</summary>
    private List<Subproblem> GroupUnder(CaseTree tree, Subproblem top)
    {
        List<Subproblem> group = [top];
        for (var next = 0; next < group.Count; next++)
            group.AddRange(group[next].Parts.Where(part => IsLarge(tree, part)));
        return group;
    }

    /// <summary>The one subproblem that stands for a group.</summary>
    private Subproblem? SliceGroup(
        CaseTree tree,
        List<Subproblem> group,
        Converter<Subproblem, Subproblem> rewritten,
        double mostOperations
    )
    {
        var scope = group[0].Scope;
        int[] cased = [.. group.SelectMany(node => node.Cased)];
        Array.Sort(Array.ConvertAll(cased, tree.Rank), cased);

        // The open parts go first, because a tree opens its first terms.
        List<Subproblem> below = [.. group.SelectMany(node => node.Parts).Where(part => !IsLarge(tree, part))];
        var open = below.FindAll(part => part.IsOpen);
        Subproblem[] parts = [.. open, .. below.FindAll(part => !part.IsOpen)];

        var isMaximum = isChosen is not null && Array.TrueForAll(group[0].Joint, variable => isChosen[variable]);
        var sliced = new SliceChoice(tree, group, mostEntries).Choose(isMaximum ? isChosen : null, work);

        // A slice numbers its variables in elimination order, so its layers nest as those around it do.
        int[] outerVariables = [.. Without(sliced, cased), .. Without(sliced, scope)];
        var innerOf = new Dictionary<int, int>();
        foreach (var variable in outerVariables)
            innerOf.Add(variable, innerOf.Count);
        var scopes = Array.ConvertAll(parts, part =>
            Array.ConvertAll(Without(sliced, tree.Axes(part)), variable => innerOf[variable])
        );
        int[] order = [.. Enumerable.Range(0, Without(sliced, cased).Length)];
        var oneSlice = new CaseTree(SizesOf(outerVariables), scopes, order, work, tree.Fuses, open.Count);
        var isChosenInside = isChosen is null ? null : Array.ConvertAll(outerVariables, variable => isChosen[variable]);
        var slicer = new Slicer(mostEntries, work, isChosenInside);
        if (slicer.Slice(oneSlice, mostOperations / tree.Entries(sliced)) is not { } inner)
            return null;

        var copiedEntries = 0.0;
        for (var part = 0; part < parts.Length; part++)
            copiedEntries += scopes[part].Length < parts[part].Scope.Length ? inner.Entries(scopes[part]) : 0;
        var slicing = new Slicing(sliced, SizesOf(sliced), inner, outerVariables, copiedEntries);
        return new(cased, scope, Array.ConvertAll(parts, rewritten)) { Slicing = slicing };

        int[] SizesOf(int[] variables) => Array.ConvertAll(variables, variable => tree.Sizes[variable]);
    }
}
