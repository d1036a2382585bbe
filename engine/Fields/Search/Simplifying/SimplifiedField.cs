using CfdCluster.Compute;
using CfdCluster.Fields.Reducing;
using CfdCluster.Fields.Search.Logic;

namespace CfdCluster.Fields.Search.Simplifying;

/// <summary>A field after all that can be found out without casing. Dense layers gain from it as search does.</summary>
/// <param name="Field">The field, with the same answers as before.</param>
/// <param name="Formula">Its clauses, if they happen to be at hand.</param>
/// <param name="Steps">The steps that it took.</param>
internal sealed record SimplifiedField(ReducedField Field, Formula? Formula, long Steps)
{
    /// <summary>Simplifying may take as many steps as this many looks at the whole formula.</summary>
    private const int MostLooks = 2000;

    private const long MostSteps = 1 << 27;

    /// <param name="field">The field.</param>
    /// <param name="mostSteps">A bound on the effort.</param>
    /// <param name="onlyTotals">Whether no variable's state is asked for, but only z, the count or the entropy.</param>
    /// <param name="work">The budget.</param>
    public static SimplifiedField Of(ReducedField field, double mostSteps, bool onlyTotals, Work work)
    {
        if (onlyTotals)
            field = DefinedVariables.Drop(field, work) ?? Impossible(field);
        var formula = FormulaBuilder.Encode(field, work);
        var allowed = (long)Math.Min(mostSteps, Math.Min(MostSteps, MostLooks * formula.Size));
        var (facts, steps) = FactFinder.FindFacts(formula, allowed, work);
        if (facts.Count == 0)
            return new(field, formula, steps);
        var known = field with { Tables = [.. field.Tables, .. facts] };
        var simpler = ZeroSuppression.Reduce(known, field.Tables.Length, merges: true, work);
        return new(simpler ?? Impossible(field), Formula: null, steps);
    }

    private static ReducedField Impossible(ReducedField field) =>
        new([], [new([], [0.0])], Array.ConvertAll(field.Origins, _ => new Origin(-1, [0])));
}
