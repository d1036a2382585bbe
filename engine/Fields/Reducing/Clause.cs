namespace CfdCluster.Fields.Reducing;

/// <summary>
/// A constraint that holds when at least one of its variables is in an allowed state. As a table it would have an entry
/// for every joint state, and just one block of zeros.
/// </summary>
/// <param name="Variables">Distinct variables.</param>
/// <param name="IsAllowed">For each of them, whether each of its states makes the clause hold.</param>
internal sealed record Clause(int[] Variables, bool[][] IsAllowed)
{
    /// <summary>A clause of at most this many variables is kept as a table, which zero suppression can use.</summary>
    public const int MostVariablesInATable = 4;

    public bool IsShort => Variables.Length <= MostVariablesInATable;

    public Table ToTable()
    {
        var sizes = Array.ConvertAll(IsAllowed, states => states.Length);
        int[] positions = [.. Enumerable.Range(0, sizes.Length)];
        var weights = new double[(int)Table.Entries(positions, sizes)];
        var states = new int[sizes.Length];
        for (var entry = 0; entry < weights.Length; entry++)
        {
            Table.Decode(positions, sizes, entry, states);
            weights[entry] = Array.Exists(positions, position => IsAllowed[position][states[position]]) ? 1 : 0;
        }
        return new(Variables, weights);
    }

    /// <summary>The clause over what its variables have become, or null if it now always holds.</summary>
    public Clause? Substitute(Origin[] images)
    {
        var allowed = new OrderedDictionary<int, bool[]>();
        for (var position = 0; position < Variables.Length; position++)
        {
            var (image, oldStates) = images[Variables[position]];
            var wasAllowed = IsAllowed[position];
            var isAllowed = Array.ConvertAll(oldStates, state => wasAllowed[state]);

            // Variables that have merged allow whatever either of them did.
            if (allowed.TryGetValue(image, out var earlier))
            {
                for (var state = 0; state < isAllowed.Length; state++)
                    isAllowed[state] |= earlier[state];
            }
            if (!isAllowed.Contains(false))
                return null;
            if (isAllowed.Contains(true))
                allowed[image] = isAllowed;
        }
        return new([.. allowed.Keys], [.. allowed.Values]);
    }

    /// <summary>
    /// The clause as a chain of small tables. Helper variable i is 1 just when one of the first i + 1 variables is in
    /// an allowed state. The helpers are determined, so no sum, count or entropy changes.
    /// </summary>
    /// <param name="firstHelper">The chain takes one binary helper for each variable, numbered from this.</param>
    public IEnumerable<Table> ToChain(int firstHelper)
    {
        yield return new([Variables[0], firstHelper], HelperRows(IsAllowed[0]));
        for (var position = 1; position < Variables.Length; position++)
        {
            var helper = firstHelper + position;
            var alreadyHolds = Array.ConvertAll(IsAllowed[position], _ => true);
            var weights = HelperRows([.. IsAllowed[position], .. alreadyHolds]);
            yield return new([helper - 1, Variables[position], helper], weights);
        }
        yield return new([firstHelper + Variables.Length - 1], [0, 1]);
    }

    /// <summary>One row for each truth value, with weight 1 on the helper's state that agrees with it.</summary>
    private static double[] HelperRows(bool[] truths)
    {
        var weights = new double[2 * truths.Length];
        for (var row = 0; row < truths.Length; row++)
            weights[(2 * row) + (truths[row] ? 1 : 0)] = 1;
        return weights;
    }
}
