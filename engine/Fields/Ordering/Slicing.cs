namespace CfdCluster.Fields.Ordering;

/// <summary>
/// How a subproblem that stands for a group of large ones is computed. Each joint state of the sliced variables is one
/// slice. In it the group is a small field of its own, whose terms are the subproblem's parts with those variables
/// fixed. The subproblem's layer is the sum of what the slices give.
/// </summary>
/// <param name="Variables">The sliced variables. Each is cased in the group, or is in the subproblem's scope.</param>
/// <param name="Sizes">The states of each of them.</param>
/// <param name="Tree">The tree of one slice. Its root keeps the rest of the scope. It may have slicings too.</param>
/// <param name="OuterVariables">For each variable of that tree, its number in the tree around it.</param>
/// <param name="CopiedEntries">The entries that a slice copies, from the parts that have a sliced variable.</param>
internal sealed record Slicing(int[] Variables, int[] Sizes, CaseTree Tree, int[] OuterVariables, double CopiedEntries)
{
    /// <summary>The first slice. It is 0 unless this is one of several runs that silos share.</summary>
    public int First { get; private init; }

    public int Count { get; private init; } = Sizes.Aggregate(1, (product, size) => product * size);

    /// <summary>The scope of one slice's layer, by the numbers of the tree around it.</summary>
    public int[] UnslicedScope { get; } = OuterVariables[Tree.Order.Length..];

    /// <summary>The entries that one slice copies from the parts and adds to the layer.</summary>
    public double MovedEntries => CopiedEntries + Tree.LayerEntries(Tree.Nodes[^1]);

    /// <summary>The operations of the way up. Moving an entry counts as one.</summary>
    public double Operations => Count * (Tree.Operations + MovedEntries);

    /// <summary>The state of each sliced variable in one slice. The last changes fastest.</summary>
    public int[] States(int slice)
    {
        var states = new int[Sizes.Length];
        for (var position = states.Length - 1; position >= 0; position--)
            (slice, states[position]) = Math.DivRem(slice, Sizes[position]);
        return states;
    }

    /// <summary>Whether a slice has the same states as an assignment, for the sliced variables of a scope.</summary>
    public bool Agrees(int slice, int[] scope, int[] assignment)
    {
        var states = States(slice);
        for (var position = 0; position < states.Length; position++)
        {
            if (scope.Contains(Variables[position]) && assignment[Variables[position]] != states[position])
                return false;
        }
        return true;
    }

    /// <summary>One of some nearly equal runs of these slices.</summary>
    public Slicing Run(int run, int runs)
    {
        var first = (int)((long)Count * run / runs);
        var end = (int)((long)Count * (run + 1) / runs);
        return this with { First = First + first, Count = end - first };
    }
}
