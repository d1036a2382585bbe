using CfdCluster.Compute;

namespace CfdCluster.Fields.Reducing;

/// <summary>
/// Generalised arc consistency. A state stays live while every table on its variable has a nonzero entry for it in
/// which all the other states are live too. A table is read again whenever one of its variables loses a state.
/// </summary>
internal sealed class ArcConsistency
{
    private readonly Table[] tables;
    private readonly int[] sizes;

    /// <summary>The live states of the variables that have lost some, and null for the others.</summary>
    private readonly bool[]?[] isLive;

    /// <summary>A use is a place of a variable in a table with zeros. No other can rule out a state.</summary>
    private readonly List<int> tableOfUse = [];
    private readonly Groups usesByVariable;
    private readonly Queue<int> pending = new();
    private readonly bool[] isPending;

    private ArcConsistency(ReducedField field)
    {
        tables = field.Tables;
        sizes = field.Sizes;
        isLive = new bool[sizes.Length][];
        isPending = new bool[tables.Length];
        List<int> variableOfUse = [];
        for (var table = 0; table < tables.Length; table++)
        {
            foreach (var variable in tables[table].HasZeros ? tables[table].Scope : [])
            {
                variableOfUse.Add(variable);
                tableOfUse.Add(table);
            }
        }
        usesByVariable = new(sizes.Length, variableOfUse.Count, use => variableOfUse[use]);
    }

    /// <summary>Each variable's live states in order, or null if some table has no live entry.</summary>
    /// <param name="field">The field.</param>
    /// <param name="firstFresh">The tables before this one are known to be consistent with each other.</param>
    public static int[][]? LiveStates(ReducedField field, int firstFresh)
    {
        var consistency = new ArcConsistency(field);
        for (var table = firstFresh; table < field.Tables.Length; table++)
        {
            if (field.Tables[table].HasZeros)
                consistency.Schedule(table);
        }
        while (consistency.pending.TryDequeue(out var table))
        {
            if (!consistency.TryRevise(table))
                return null;
        }

        var live = new int[field.Sizes.Length][];
        for (var variable = 0; variable < live.Length; variable++)
            live[variable] = consistency.LiveStatesOf(variable);
        return live;
    }

    private void Schedule(int table)
    {
        if (!isPending[table])
            pending.Enqueue(table);
        isPending[table] = true;
    }

    private bool TryRevise(int table)
    {
        var scope = tables[table].Scope;
        var isSupported = Array.ConvertAll(scope, variable => new bool[sizes[variable]]);
        if (!MarkSupported(scope, tables[table].Weights, isSupported))
            return false;

        for (var position = 0; position < scope.Length; position++)
        {
            var variable = scope[position];
            var liveStates = isLive[variable]?.AsSpan().Count(true) ?? sizes[variable];
            if (isSupported[position].AsSpan().Count(true) == liveStates)
                continue;
            isLive[variable] = isSupported[position];
            foreach (var use in usesByVariable[variable])
                Schedule(tableOfUse[use]);
        }

        // What this table has ruled out cannot take away any support within it.
        isPending[table] = false;
        return true;
    }

    /// <summary>Marks the states of the nonzero entries whose states are all live, and says if there is one.</summary>
    private bool MarkSupported(ReadOnlySpan<int> scope, ReadOnlySpan<double> weights, ReadOnlySpan<bool[]> isSupported)
    {
        // A table may have any number of variables with one state, so those are passed without recursion.
        while (scope.Length > 0 && sizes[scope[0]] == 1)
        {
            isSupported[0][0] = true;
            scope = scope[1..];
            isSupported = isSupported[1..];
        }
        if (scope.IsEmpty)
            return weights[0] != 0;

        var size = sizes[scope[0]];
        var stride = weights.Length / size;
        var isStateLive = isLive[scope[0]];
        var hasAny = false;
        for (var state = 0; state < size; state++)
        {
            if (isStateLive?[state] == false)
                continue;
            var hasSupport =
                scope.Length == 1
                    ? weights[state] != 0
                    : MarkSupported(scope[1..], weights.Slice(state * stride, stride), isSupported[1..]);
            isSupported[0][state] |= hasSupport;
            hasAny |= hasSupport;
        }
        return hasAny;
    }

    private int[] LiveStatesOf(int variable)
    {
        var isStateLive = isLive[variable];
        var states = new int[isStateLive?.AsSpan().Count(true) ?? sizes[variable]];
        var next = 0;
        for (var state = 0; next < states.Length; state++)
        {
            if (isStateLive?[state] != false)
                states[next++] = state;
        }
        return states;
    }
}
