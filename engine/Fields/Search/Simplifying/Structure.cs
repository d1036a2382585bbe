using CfdCluster.Fields.Reducing;

namespace CfdCluster.Fields.Search.Simplifying;

/// <summary>What one look at a field's tables shows of the use that search could make of them.</summary>
/// <param name="HasConstraints">Whether zeros or clauses bind a fair part of the variables.</param>
/// <param name="HasAny">Whether there is a zero, a clause, or a table of which half the entries are equal.</param>
/// <param name="Literals">About how many literals the field has as clauses.</param>
/// <param name="BytesToSearch">About the memory for those clauses and for one searcher.</param>
internal readonly record struct Structure(bool HasConstraints, bool HasAny, double Literals, double BytesToSearch)
{
    /// <summary>Zeros that touch less than this part of the variables leave the rest as wide as it was.</summary>
    private const double LeastShareConstrained = 0.1;

    private const int BytesPerLiteral = 48;
    private const int BytesPerState = 400;

    public static Structure Of(ReducedField field)
    {
        var isConstrained = new bool[field.Sizes.Length];
        var hasEqualEntries = false;
        var literals = 0.0;
        foreach (var table in field.Tables)
        {
            var weights = table.Weights.AsSpan();
            literals += (weights.Length - weights.Count(1.0)) * (table.Scope.Length + 1.0);
            if (table.HasZeros)
                Mark(table.Scope);
            else if (!hasEqualEntries && table.Scope.Length > 2)
                hasEqualEntries = 2 * Math.Max(weights.Count(weights[0]), weights.Count(weights[^1])) >= weights.Length;
        }
        foreach (var clause in field.Clauses)
        {
            literals += clause.Variables.Length;
            Mark(clause.Variables);
        }
        var constrained = isConstrained.AsSpan().Count(true);
        return new(
            HasConstraints: constrained > LeastShareConstrained * isConstrained.Length,
            HasAny: constrained > 0 || hasEqualEntries,
            literals,
            (BytesPerLiteral * literals) + ((double)BytesPerState * field.Sizes.Sum())
        );

        void Mark(int[] variables)
        {
            foreach (var variable in variables)
                isConstrained[variable] = true;
        }
    }
}
