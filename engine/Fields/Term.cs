using CfdCluster.Fields.Reducing;

namespace CfdCluster.Fields;

/// <summary>
/// An energy term, as a table of weights e^(−energy). The last variable of the scope changes fastest.
/// </summary>
public sealed class Term
{
    /// <summary>Copies a scope and its table.</summary>
    /// <param name="scope">Positions in the field's list of variables, each at most once.</param>
    /// <param name="weights">A finite weight of at least 0 for each joint state of the scope.</param>
    public Term(IEnumerable<int> scope, IEnumerable<double> weights)
        : this(new Table([.. scope], [.. weights.Select(weight => weight == 0 ? 0 : weight)])) { }

    internal Term(Table table) => Table = table;

    /// <summary>Positions in the field's list of variables.</summary>
    public IReadOnlyList<int> Scope => Array.AsReadOnly(Table.Scope);

    /// <summary>The weight of each joint state of the scope.</summary>
    public IReadOnlyList<double> Weights => Array.AsReadOnly(Table.Weights);

    internal Table Table { get; }
}
