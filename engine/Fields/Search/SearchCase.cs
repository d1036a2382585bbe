namespace CfdCluster.Fields.Search;

/// <summary>
/// One case of one component, with all that another searcher of the same <see cref="SearchProblem"/> needs to solve it.
/// It is plain numbers and refers to no searcher, so it can be solved anywhere.
/// </summary>
/// <param name="Assumed">The literals that were true before the case. Some solution has them all.</param>
/// <param name="Solution">One such solution, as whether each literal holds; or null if nothing is assumed.</param>
/// <param name="Decision">The literal that makes the case; or none, for the whole formula.</param>
/// <param name="Atoms">The component's atoms.</param>
/// <param name="Clauses">The component's long clauses.</param>
internal sealed record SearchCase(int[] Assumed, bool[]? Solution, int Decision, int[] Atoms, int[] Clauses)
{
    public static SearchCase Whole(Logic.Formula formula) =>
        new(
            [],
            null,
            Logic.Literal.None,
            [.. Enumerable.Range(0, formula.Atoms.Count)],
            [.. Enumerable.Range(0, formula.Clauses.Count)]
        );
}

/// <summary>The value of a <see cref="SearchCase"/>, once it is known.</summary>
internal sealed class Outcome<TValue>
{
    public bool IsKnown { get; set; }

    /// <summary>False if the case has no solution, and so no value.</summary>
    public bool HasValue { get; set; }

    public TValue Value { get; set; } = default!;
}
