namespace CfdCluster.Fields.Search;

/// <summary>What a search has done so far.</summary>
/// <param name="Steps">Its effort. A step is about one look at a literal.</param>
/// <param name="Subproblems">The components that it has cased on.</param>
/// <param name="NarrowParts">The components that it has given to dense layers.</param>
/// <param name="Conflicts">The conflicts that it has learned from.</param>
/// <param name="Evictions">The entries that the cache has dropped.</param>
/// <param name="CasesGiven">The cases that one searcher has handed to another.</param>
/// <param name="OuterCasesOpen">
/// How many of the outermost nested cases have not yet finished even their first half.
/// </param>
internal readonly record struct SearchProgress(
    long Steps,
    long Subproblems,
    long NarrowParts,
    long Conflicts,
    long Evictions,
    int CasesGiven,
    int OuterCasesOpen
)
{
    /// <summary>How far the search got, as part of a sentence.</summary>
    public override string ToString()
    {
        var place = OuterCasesOpen == 0
            ? ""
            : FormattableString.Invariant($", still in the first case of its top {OuterCasesOpen:N0} variables");
        return FormattableString.Invariant($"after {Subproblems:N0} subproblems and {Conflicts:N0} conflicts{place}");
    }
}
