using CfdCluster.Text;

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
