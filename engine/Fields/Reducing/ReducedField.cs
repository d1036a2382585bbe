using CfdCluster.Core.Plans;

namespace CfdCluster.Fields.Reducing;

/// <summary>
/// What a variable of the user's field has become: when <paramref name="Variable"/> of the reduced field is in state i,
/// it is in state States[i]. A variable with one state left has become none, −1.
/// </summary>
internal readonly record struct Origin(int Variable, int[] States);

/// <summary>A field with the same assignments of nonzero weight as the user's, and fewer variables or states.</summary>
internal sealed record ReducedField(int[] Sizes, Table[] Tables, Origin[] Origins)
{
    /// <summary>Constraints that are too long to be tables. Dense layers take them only as chains.</summary>
    public Clause[] Clauses { get; init; } = [];

    public int[][] Scopes => Array.ConvertAll(Tables, table => table.Scope);

    public static ReducedField Of(Field field)
    {
        var statesBySize = new Dictionary<int, int[]>();
        var origins = new Origin[field.Sizes.Length];
        for (var variable = 0; variable < origins.Length; variable++)
        {
            var size = field.Sizes[variable];
            if (!statesBySize.ContainsKey(size))
                statesBySize[size] = [.. Enumerable.Range(0, size)];
            origins[variable] = new(variable, statesBySize[size]);
        }
        return new(field.Sizes, [.. field.Terms.Select(term => term.Table)], origins) { Clauses = field.Clauses };
    }

    /// <summary>
    /// An equal field with each clause as a chain of tables. The chains' helper variables come after all others. They
    /// get origins too, after those of the user's variables, so that an order for them can be inherited.
    /// </summary>
    public ReducedField WithClausesAsTables()
    {
        if (Clauses.Length == 0)
            return this;
        List<int> sizes = [.. Sizes];
        List<Table> tables = [.. Tables];
        foreach (var clause in Clauses)
        {
            tables.AddRange(clause.ToChain(firstHelper: sizes.Count));
            sizes.AddRange(Enumerable.Repeat(2, clause.Variables.Length));
        }
        int[] bothStates = [0, 1];
        var helpers = Enumerable.Range(Sizes.Length, sizes.Count - Sizes.Length);
        return new([.. sizes], [.. tables], [.. Origins, .. helpers.Select(helper => new Origin(helper, bothStates))]);
    }

    /// <summary>
    /// An order for what is left of a larger field's variables. Merged variables go when the last of them would have.
    /// </summary>
    public int[] Inherit(ReducedField larger, int[] itsOrder)
    {
        var itsRank = new int[larger.Sizes.Length];
        var rank = new int[Sizes.Length];
        for (var position = 0; position < itsRank.Length; position++)
            itsRank[itsOrder[position]] = position;
        for (var variable = 0; variable < Origins.Length; variable++)
        {
            var image = Origins[variable].Variable;
            if (image >= 0)
                rank[image] = Math.Max(rank[image], itsRank[larger.Origins[variable].Variable]);
        }
        int[] order = [.. Enumerable.Range(0, rank.Length)];
        Array.Sort(rank, order);
        return order;
    }

    /// <summary>An assignment of this field as one of the user's.</summary>
    public int[] Restore(int[] states) =>
        Array.ConvertAll(Origins, origin => origin.States[origin.Variable < 0 ? 0 : states[origin.Variable]]);

    /// <summary>The best assignment of the user's field, from pairs of a variable of this one and its state.</summary>
    public int[] RestoreAssignment(IReadOnlyList<PartialAnswer> answers)
    {
        var states = new int[Sizes.Length];
        foreach (var (pairs, _) in answers)
        {
            for (var index = 0; index < pairs.Length; index += 2)
                states[pairs[index]] = pairs[index + 1];
        }
        return Restore(states);
    }

    /// <summary>For each row of evidence, the marginal of every state of the user's field.</summary>
    /// <param name="firstStates">Where each of the user's variables begins in the list of all states.</param>
    /// <param name="answers">Variables of this field, and their marginals by state and then by row.</param>
    /// <param name="rows">The number of rows.</param>
    public double[][] RestoreMarginals(int[] firstStates, IReadOnlyList<PartialAnswer> answers, int rows = 1)
    {
        var places = new (double[] Values, int First)[Sizes.Length];
        foreach (var (variables, values) in answers)
        {
            var first = 0;
            foreach (var variable in variables)
            {
                places[variable] = (values, first);
                first += rows * Sizes[variable];
            }
        }
        var marginals = new double[rows][];
        for (var row = 0; row < rows; row++)
        {
            marginals[row] = new double[firstStates[^1]];
            for (var variable = 0; variable < firstStates.Length - 1; variable++)
            {
                var (image, states) = Origins[variable];
                var own = marginals[row].AsSpan(firstStates[variable]);
                if (image < 0)
                {
                    own[states[0]] = 1;
                    continue;
                }

                // The values add up to 1 only to rounding, so they are divided by their sum.
                var (values, first) = places[image];
                var total = 0.0;
                for (var state = 0; state < states.Length; state++)
                    total += values[first + (state * rows) + row];
                for (var state = 0; state < states.Length; state++)
                    own[states[state]] = values[first + (state * rows) + row] / total;
            }
        }
        return marginals;
    }

    /// <summary>Adds terms over single variables of the user's field.</summary>
    public ReducedField With(IEnumerable<Table> evidence) =>
        this with { Tables = [.. Tables, .. evidence.Select(Reduce)] };

    private Table Reduce(Table likelihoods)
    {
        var (image, states) = Origins[likelihoods.Scope[0]];
        return image < 0 ? likelihoods.Select([], states[0], []) : likelihoods.Select([image], 0, [states]);
    }
}
