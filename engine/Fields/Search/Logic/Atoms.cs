namespace CfdCluster.Fields.Search.Logic;

/// <summary>
/// The Boolean facts that search cases on. A variable of two states is one atom, which is true in the second state.
/// Any other variable has an atom for each state, of which exactly one is true.
/// </summary>
internal sealed class Atoms
{
    private readonly int[] firsts;
    private readonly int[] variables;

    public Atoms(int[] sizes)
    {
        Sizes = sizes;
        firsts = new int[sizes.Length + 1];
        for (var variable = 0; variable < sizes.Length; variable++)
            firsts[variable + 1] = firsts[variable] + (IsBoolean(variable) ? 1 : sizes[variable]);
        variables = new int[firsts[^1]];
        for (var variable = 0; variable < sizes.Length; variable++)
            variables.AsSpan(First(variable)..End(variable)).Fill(variable);
    }

    /// <summary>The number of states of each variable.</summary>
    public int[] Sizes { get; }

    public int Count => variables.Length;

    public int Literals => 2 * variables.Length;

    public bool IsBoolean(int variable) => Sizes[variable] == 2;

    public int First(int variable) => firsts[variable];

    public int End(int variable) => firsts[variable + 1];

    public int VariableOf(int atom) => variables[atom];

    /// <summary>The literal which says that a variable is in a state.</summary>
    public int LiteralOf(int variable, int state) =>
        IsBoolean(variable) ? Literal.False(firsts[variable]) + state : Literal.True(firsts[variable] + state);

    /// <summary>The state that a literal puts its variable in, or −1 if it only rules a state out.</summary>
    public int StateOf(int literal)
    {
        var atom = Literal.Atom(literal);
        if (IsBoolean(variables[atom]))
            return Literal.SaysTrue(literal) ? 1 : 0;
        return Literal.SaysTrue(literal) ? atom - firsts[variables[atom]] : -1;
    }

    /// <summary>Adds literals of which one holds exactly when the variable is in none of some states.</summary>
    /// <param name="variable">The variable.</param>
    /// <param name="states">The states, in rising order.</param>
    /// <param name="literals">The list to add to.</param>
    public void AddOutside(int variable, ReadOnlySpan<int> states, List<int> literals)
    {
        if (states.Length == 1 && Sizes[variable] > 1)
        {
            literals.Add(Literal.Not(LiteralOf(variable, states[0])));
            return;
        }
        for (var state = 0; state < Sizes[variable]; state++)
        {
            if (!states.IsEmpty && states[0] == state)
                states = states[1..];
            else
                literals.Add(LiteralOf(variable, state));
        }
    }
}
