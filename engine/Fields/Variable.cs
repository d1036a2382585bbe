using CfdCluster.Formats;

namespace CfdCluster.Fields;

/// <summary>A variable with finitely many named states.</summary>
/// <param name="name">The variable's name.</param>
/// <param name="states">The names of its states.</param>
public sealed class Variable(string name, IReadOnlyList<string> states)
{
    private NameIndex? stateIndex;

    /// <summary>The variable's name.</summary>
    public string Name { get; } = name;

    /// <summary>The names of its states.</summary>
    public IReadOnlyList<string> States { get; } = states;

    internal NameIndex StateIndex => stateIndex ??= new(States);
}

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
