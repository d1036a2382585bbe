using System.Runtime.InteropServices;
using CfdCluster.Compute;
using CfdCluster.Fields.Reducing;

namespace CfdCluster.Fields.Search.Logic;

/// <summary>Collects clauses of any length, and sorts them into the lists of a <see cref="Formula"/>.</summary>
internal sealed class FormulaBuilder(Atoms atoms)
{
    private readonly List<int> units = [];
    private readonly List<int> implications = [];
    private readonly IntLists.Builder hard = new();
    private readonly IntLists.Builder soft = new();
    private readonly List<double> softWeights = [];
    private readonly List<(int Leaf, double Weight)> literalWeights = [];
    private readonly List<double> constants = [];
    private bool hasEmptyClause;

    public static Formula Encode(ReducedField field, Work work)
    {
        var atoms = new Atoms(field.Sizes);
        var builder = new FormulaBuilder(atoms);
        var cubes = new TableCubes(atoms, builder, work);
        foreach (var table in field.Tables)
            cubes.Add(table);

        List<int> literals = [];
        foreach (var clause in field.Clauses)
        {
            literals.Clear();
            for (var position = 0; position < clause.Variables.Length; position++)
            {
                var isAllowed = clause.IsAllowed[position];
                for (var state = 0; state < isAllowed.Length; state++)
                {
                    if (isAllowed[state])
                        literals.Add(atoms.LiteralOf(clause.Variables[position], state));
                }
            }
            if (Array.TrueForAll(clause.IsAllowed, isAllowed => isAllowed.Contains(false)))
                builder.Add(CollectionsMarshal.AsSpan(literals), weight: 0);
        }

        // A variable is in at least one state. That it is in at most one needs no clauses: propagation knows it.
        for (var variable = 0; variable < field.Sizes.Length; variable++)
        {
            if (atoms.IsBoolean(variable))
                continue;
            literals.Clear();
            atoms.AddOutside(variable, [], literals);
            builder.Add(CollectionsMarshal.AsSpan(literals), weight: 0);
        }
        return builder.Build();
    }

    /// <summary>
    /// Multiplies the assignments in which none of the literals holds by a weight, which may be zero.
    /// </summary>
    public void Add(ReadOnlySpan<int> literals, double weight)
    {
        if (weight == 0)
            AddHard(literals);
        else if (literals.IsEmpty)
            constants.Add(weight);
        else if (literals.Length == 1)
            literalWeights.Add((Literal.Not(literals[0]), weight));
        else
        {
            soft.Add(literals);
            softWeights.Add(weight);
        }
    }

    public Formula Build()
    {
        var hardClauses = hard.Count;
        List<int> occurrences = [];
        for (var clause = 0; clause < hardClauses; clause++)
        {
            foreach (var literal in hard[clause])
            {
                occurrences.Add(literal);
                occurrences.Add(clause);
            }
        }
        for (var clause = 0; clause < soft.Count; clause++)
            hard.Add(soft[clause]);
        foreach (var constant in constants)
            literalWeights.Add((atoms.Literals + soft.Count, constant));
        return new()
        {
            Atoms = atoms,
            HasEmptyClause = hasEmptyClause,
            Units = [.. units],
            Implications = IntLists.FromPairs(atoms.Literals, atoms.Literals, implications),
            Neighbours = IntLists.FromPairs(atoms.Count, atoms.Count, implications.ConvertAll(Literal.Atom)),
            Clauses = hard.Build(),
            HardClauses = hardClauses,
            Occurrences = IntLists.FromPairs(atoms.Literals, hardClauses, occurrences),
            SoftWeights = [.. softWeights],
            LeafWeights = [.. literalWeights],
        };
    }

    private void AddHard(ReadOnlySpan<int> literals)
    {
        switch (literals)
        {
            case []:
                hasEmptyClause = true;
                break;
            case [var only]:
                units.Add(only);
                break;
            case [var first, var second]:
                AddImplication(Literal.Not(first), second);
                AddImplication(Literal.Not(second), first);
                break;
            default:
                hard.Add(literals);
                break;
        }
    }

    private void AddImplication(int cause, int effect)
    {
        implications.Add(cause);
        implications.Add(effect);
    }
}
