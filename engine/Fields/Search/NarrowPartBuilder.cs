using CfdCluster.Compute;
using CfdCluster.Fields.Reducing;
using CfdCluster.Fields.Search.Logic;
using CfdCluster.Fields.Search.Traces;

namespace CfdCluster.Fields.Search;

/// <summary>
/// Turns a narrow component back into tables, where dense layers would be the faster way to solve it. They are if it
/// has few hard clauses to propagate, or if searching others like it has taken more steps than they would.
/// </summary>
internal sealed class NarrowPartBuilder(SearchProblem problem, Propagator propagator, SearchSettings settings)
{
    /// <summary>The wait of a component none of whose parts is worth another look.</summary>
    public const int Never = int.MaxValue;

    private const int SoftClausesPerHard = 4;
    private const int StepsPerClause = 200;

    /// <summary>
    /// A component with many hard clauses is tried if search takes this many times its tables' building.
    /// </summary>
    private const long SearchStepsPerBuildingStep = 8;

    private readonly Formula formula = problem.Formula;
    private readonly Atoms atoms = problem.Formula.Atoms;

    /// <summary>The part, or null and the number of further cases before which it is no use to ask again.</summary>
    /// <param name="itsAtoms">The component's atoms.</param>
    /// <param name="itsClauses">Its long clauses.</param>
    /// <param name="searchSteps">The steps that searching a component like it has lately taken.</param>
    /// <param name="work">For cancellation.</param>
    public (NarrowPart? Part, int Wait) TryBuild(
        ReadOnlySpan<int> itsAtoms,
        ReadOnlySpan<int> itsClauses,
        long searchSteps,
        Work work
    )
    {
        if (itsClauses.Length < settings.LeastDenseClauses)
            return (null, Never);
        var mostOperations = settings.MostDenseOperations;
        if (formula.SoftWeights.Length == 0 || !IsMostlySoft(itsAtoms, itsClauses))
        {
            if (searchSteps < SearchStepsPerBuildingStep * StepsPerClause * (itsAtoms.Length + itsClauses.Length))
                return (null, 0);
            mostOperations = Math.Min(mostOperations, searchSteps / 2.0);
        }

        var variables = VariablesOf(itsAtoms);
        var origins = new Origin[variables.Length];
        for (var local = 0; local < variables.Length; local++)
            origins[local] = new(local, LiveStates(variables[local]));
        var sizes = Array.ConvertAll(origins, origin => origin.States.Length);
        var clauses = OpenClauses(itsAtoms, itsClauses);
        var scopes = clauses.ConvertAll(clause => ScopeOf(clause.Literals, variables));
        propagator.Steps += (long)StepsPerClause * clauses.Count;

        // A clause is a clique, so a long one rules the part out before an order has to be tried.
        var operations = scopes.Max(scope => Table.Entries(scope, sizes));
        var ranks = problem.Decomposition.Ranks;
        int[] order = [.. Enumerable.Range(0, variables.Length).OrderBy(local => ranks[variables[local]])];
        if (operations <= mostOperations)
            operations = Decomposition.OperationsOf(sizes, [.. scopes], order, work);
        if (operations > mostOperations)
            return (null, (int)Math.Min(Math.Log2(operations / mostOperations), variables.Length / 2));
        if (operations < (double)settings.LeastDenseOperationsPerClause * clauses.Count)
            return (null, Never);
        propagator.Steps += (long)operations;
        var field = new ReducedField(sizes, TablesOf(clauses, scopes, variables, origins, sizes), origins);
        return (new(variables, field, order, (long)operations), 0);
    }

    private int[] ScopeOf(int[] literals, int[] variables) =>
        Array.ConvertAll(
            VariablesOf(Array.ConvertAll(literals, Literal.Atom)),
            variable => Array.BinarySearch(variables, variable)
        );

    private bool IsOpen(int literal) => propagator.Values[literal] == Propagator.Open;

    private bool IsMostlySoft(ReadOnlySpan<int> itsAtoms, ReadOnlySpan<int> itsClauses)
    {
        var soft = 0;
        foreach (var clause in itsClauses)
            soft += clause >= formula.HardClauses ? 1 : 0;
        propagator.Steps += itsClauses.Length / 2;

        // A clause of two literals is met from both of its atoms, so everything else is counted twice too.
        var twiceHard = 2L * (itsClauses.Length - soft);
        foreach (var atom in itsAtoms)
        {
            if (SoftClausesPerHard * twiceHard > 2L * soft)
                return false;
            foreach (var neighbour in formula.Neighbours[atom])
                twiceHard += IsOpen(Literal.True(neighbour)) ? 1 : 0;
        }
        return SoftClausesPerHard * twiceHard <= 2L * soft;
    }

    /// <summary>The variables of some atoms, each once and in rising order.</summary>
    private int[] VariablesOf(ReadOnlySpan<int> itsAtoms)
    {
        var variables = new int[itsAtoms.Length];
        for (var index = 0; index < variables.Length; index++)
            variables[index] = atoms.VariableOf(itsAtoms[index]);
        Array.Sort(variables);
        var distinct = 0;
        foreach (var variable in variables)
        {
            if (distinct == 0 || variables[distinct - 1] != variable)
                variables[distinct++] = variable;
        }
        return variables[..distinct];
    }

    private int[] LiveStates(int variable) =>
        [.. Enumerable.Range(0, atoms.Sizes[variable]).Where(state => IsOpen(atoms.LiteralOf(variable, state)))];

    /// <summary>
    /// What is left of every clause of the component. A literal's weight is a soft clause of its opposite.
    /// </summary>
    private List<(int[] Literals, double Weight)> OpenClauses(ReadOnlySpan<int> itsAtoms, ReadOnlySpan<int> itsClauses)
    {
        List<(int[], double)> clauses = [];
        foreach (var clause in itsClauses)
        {
            var weight = clause < formula.HardClauses ? 0 : formula.SoftWeights[clause - formula.HardClauses];
            clauses.Add((Array.FindAll(formula.Clauses[clause].ToArray(), IsOpen), weight));
        }
        foreach (var atom in itsAtoms)
        {
            for (var literal = Literal.False(atom); literal <= Literal.True(atom); literal++)
            {
                foreach (var effect in formula.Implications[literal])
                {
                    if (IsOpen(effect) && Literal.Atom(effect) >= atom)
                        clauses.Add(([Literal.Not(literal), effect], 0));
                }
                foreach (var index in problem.WeightsByLeaf[literal])
                    clauses.Add(([Literal.Not(literal)], formula.LeafWeights[index].Weight));
            }
        }
        return clauses;
    }

    /// <summary>
    /// Clauses of one scope share a table as long as no entry gets two weights, whose product might leave the range of
    /// a double.
    /// </summary>
    private Table[] TablesOf(
        List<(int[] Literals, double Weight)> clauses,
        List<int[]> scopes,
        int[] variables,
        Origin[] origins,
        int[] sizes
    )
    {
        List<(int[] Scope, double[] Weights)> tables = [];
        var states = new int[variables.Length];
        List<int> broken = [];
        foreach (var index in Enumerable.Range(0, clauses.Count).Order(Comparer<int>.Create(ByScope)))
        {
            var (literals, weight) = clauses[index];
            var scope = scopes[index];
            var entries = (int)Table.Entries(scope, sizes);
            broken.Clear();
            for (var entry = 0; entry < entries; entry++)
            {
                Table.Decode(scope, sizes, entry, states);
                if (!Array.Exists(literals, Holds))
                    broken.Add(entry);
            }
            propagator.Steps += 8L * entries * literals.Length;
            var shares = tables.Count > 0 && tables[^1].Scope.AsSpan().SequenceEqual(scope);
            if (!shares || (weight != 0 && broken.Exists(entry => tables[^1].Weights[entry] is not (0 or 1))))
                tables.Add((scope, [.. Enumerable.Repeat(1.0, entries)]));
            foreach (var entry in broken)
                tables[^1].Weights[entry] *= weight;
        }
        return [.. tables.Select(table => new Table(table.Scope, table.Weights))];

        int ByScope(int first, int second) => scopes[first].AsSpan().SequenceCompareTo(scopes[second]);

        bool Holds(int literal)
        {
            var variable = atoms.VariableOf(Literal.Atom(literal));
            var local = Array.BinarySearch(variables, variable);
            var current = atoms.LiteralOf(variable, origins[local].States[states[local]]);
            return Literal.Atom(current) == Literal.Atom(literal) ? current == literal : !Literal.SaysTrue(literal);
        }
    }
}
