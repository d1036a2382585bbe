namespace CfdCluster.Fields.Ordering;

/// <summary>
/// The paper's nodes D(Σ, ρ) of one Σ, as one layer indexed by ρ: the product of the parts, summed over the cased
/// variables. A term is a subproblem with no parts. Variables are listed in elimination order, so all layers nest
/// alike.
/// </summary>
internal sealed class Subproblem(int[] cased, int[] scope, Subproblem[] parts, int term = -1, bool isOpenTerm = false)
{
    /// <summary>The variables that it cases on, and so sums over. With none it is a plain product.</summary>
    public int[] Cased { get; set; } = cased;

    /// <summary>The variables that ρ assigns.</summary>
    public int[] Scope { get; set; } = scope;

    public Subproblem[] Parts { get; } = parts;

    /// <summary>The index of the reduced field's table that this is, or −1.</summary>
    public int Term { get; } = term;

    /// <summary>How it is computed, if it stands for a group of subproblems that are too large to hold.</summary>
    public Slicing? Slicing { get; init; }

    /// <summary>A position among the subproblems that are not terms, parts first.</summary>
    public int Index { get; set; } = -1;

    /// <summary>
    /// Whether any variable is cased here or below. Only then is there an outside value or a choice to trace.
    /// </summary>
    public bool IsOpen { get; } = isOpenTerm || cased.Length > 0 || Array.Exists(parts, part => part.IsOpen);

    /// <summary>All of its variables. Unless it is sliced, each of their joint states is one operation.</summary>
    public int[] Joint => [.. Cased, .. Scope];
}
