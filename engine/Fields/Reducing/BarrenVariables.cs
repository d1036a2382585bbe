namespace CfdCluster.Fields.Reducing;

/// <summary>
/// Drops the variables that sum to 1. A variable is barren if it is not asked about, is in just one table, and that
/// table sums to 1 over it whatever the other variables are. In a Bayesian network that drops, leaves first, all that
/// is no ancestor of something asked about or observed. The cost is linear in the size of the tables.
/// </summary>
/// <remarks>
/// The total weight and the joint weights of the other variables stay as they were. Counts, the entropy, and whole
/// assignments do not.
/// </remarks>
internal static class BarrenVariables
{
    /// <summary>Reading one weight and adding it can each be wrong by half of this.</summary>
    private const double RoundingPerWeight = 2.3e-16;

    /// <param name="field">The field, with its evidence.</param>
    /// <param name="asked">The user's variables that must stay.</param>
    public static ReducedField Drop(ReducedField field, IEnumerable<int> asked)
    {
        var tables = field.Tables;
        var isNeeded = Needed(field, asked);
        var uses = new int[field.Sizes.Length];

        // Where a variable has one use left, the exclusive or of its tables' numbers is that table's number.
        var tablesXor = new int[field.Sizes.Length];
        for (var table = 0; table < tables.Length; table++)
        {
            foreach (var variable in tables[table].Scope)
            {
                uses[variable]++;
                tablesXor[variable] ^= table;
            }
        }

        var isBarren = new bool[field.Sizes.Length];
        var isDropped = new bool[tables.Length];
        var leaves = new Stack<int>(Enumerable.Range(0, uses.Length).Where(variable => uses[variable] == 1));
        while (leaves.TryPop(out var leaf))
        {
            var table = tablesXor[leaf];
            if (isNeeded[leaf] || uses[leaf] != 1 || !SumsToOne(tables[table], leaf, field.Sizes))
                continue;
            isBarren[leaf] = true;
            isDropped[table] = true;
            foreach (var variable in tables[table].Scope)
            {
                uses[variable]--;
                tablesXor[variable] ^= table;
                if (uses[variable] == 1)
                    leaves.Push(variable);
            }
        }
        return isBarren.Contains(true) ? Without(field, isBarren, isDropped) : field;
    }

    private static bool[] Needed(ReducedField field, IEnumerable<int> asked)
    {
        var isNeeded = new bool[field.Sizes.Length];
        foreach (var variable in asked)
        {
            var image = field.Origins[variable].Variable;
            if (image >= 0)
                isNeeded[image] = true;
        }
        foreach (var variable in field.Clauses.SelectMany(clause => clause.Variables))
            isNeeded[variable] = true;
        return isNeeded;
    }

    private static bool SumsToOne(Table table, int variable, int[] sizes)
    {
        var size = sizes[variable];
        var stride = Table.Strides(table.Scope, sizes)[Array.IndexOf(table.Scope, variable)];
        for (var block = 0; block < table.Weights.Length; block += stride * size)
        {
            for (var first = block; first < block + stride; first++)
            {
                var sum = 0.0;
                for (var state = 0; state < size; state++)
                    sum += table.Weights[first + (state * stride)];
                if (Math.Abs(sum - 1) > size * RoundingPerWeight)
                    return false;
            }
        }
        return true;
    }

    /// <summary>A barren variable is left as if it had only its first state. No answer shows it.</summary>
    private static ReducedField Without(ReducedField field, bool[] isBarren, bool[] isDropped)
    {
        List<int> sizes = [];
        var numbers = new int[isBarren.Length];
        for (var variable = 0; variable < numbers.Length; variable++)
        {
            numbers[variable] = isBarren[variable] ? -1 : sizes.Count;
            if (!isBarren[variable])
                sizes.Add(field.Sizes[variable]);
        }

        var tables = field.Tables.Where((_, table) => !isDropped[table]);
        var origins = Array.ConvertAll(field.Origins, Renumber);
        return new([.. sizes], [.. tables.Select(table => new Table(Numbers(table.Scope), table))], origins)
        {
            Clauses = Array.ConvertAll(field.Clauses, clause => clause with { Variables = Numbers(clause.Variables) }),
        };

        int[] Numbers(int[] variables) => Array.ConvertAll(variables, variable => numbers[variable]);

        Origin Renumber(Origin origin)
        {
            if (origin.Variable < 0)
                return origin;
            return new(numbers[origin.Variable], isBarren[origin.Variable] ? origin.States[..1] : origin.States);
        }
    }
}
