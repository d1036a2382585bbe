using CfdCluster.Fields.Bounds.Scores;
using CfdCluster.Fields.Dense;
using CfdCluster.Semirings;

namespace CfdCluster.Fields.Bounds.Shrinking;

/// <summary>Adds tables of scores together with the dense kernels.</summary>
internal static class Combination
{
    /// <summary>Sets each entry of the result to the best sum of the parts, over the axes that it lacks.</summary>
    public static void Maximise(ScoreTable[] parts, int[] axes, ScoreTable result, int[] sizes, Effort effort)
    {
        var axisSizes = new int[axes.Length];
        var joint = 1L;
        for (var axis = 0; axis < axes.Length; axis++)
        {
            axisSizes[axis] = sizes[axes[axis]];
            joint *= axisSizes[axis];
        }
        var inputs = new Operand<MaxPlus>[parts.Length];
        for (var part = 0; part < parts.Length; part++)
            inputs[part] = Over(axes, parts[part], sizes);
        Contraction<MaxPlus>.Run(axisSizes, MaxPlus.One, inputs, [Over(axes, result, sizes)], effort.Work);
        effort.Spend((parts.Length + 1) * (Effort.StepsPerTable + joint));
    }

    /// <summary>Adds each table whose variables are all in some other table to that one.</summary>
    public static void AbsorbNested(ScoreField field, Effort effort)
    {
        var incidence = new Incidence(field);
        var tables = field.Tables;
        var signatures = new ulong[tables.Count];
        for (var table = 0; table < tables.Count; table++)
        {
            foreach (var variable in tables[table].Scope)
                signatures[table] |= 1UL << (variable % 64);
        }
        var offsets = new Offsets();
        var absorbed = new HashSet<ScoreTable>();
        for (var table = 0; table < tables.Count; table++)
        {
            var guest = tables[table];
            var candidates = FewestUses(guest.Scope, incidence);
            effort.Spend(16 + candidates.Length);
            foreach (var (other, _) in candidates)
            {
                if ((signatures[table] & ~signatures[other]) != 0 || other == table)
                    continue;
                if (!IsWithin(guest.Scope, tables[other].Scope))
                    continue;
                AddTo(tables[other], guest, field.Sizes, offsets);
                effort.Spend(Effort.StepsPerTable + (2L * tables[other].Values.Length));
                absorbed.Add(guest);

                // No table is within one whose signature is empty.
                signatures[table] = 0;
                break;
            }
        }
        if (absorbed.Count > 0)
            tables.RemoveAll(absorbed.Contains);
    }

    /// <summary>Values over a scope, as a function of some axes that include it.</summary>
    public static Operand<T> Over<T>(int[] axes, int[] scope, T[] values, int[] sizes)
    {
        var strides = new int[axes.Length];
        var stride = values.Length;
        foreach (var variable in scope)
        {
            stride /= sizes[variable];
            strides[axes.AsSpan().IndexOf(variable)] = stride;
        }
        return new(values, strides);
    }

    private static void AddTo(ScoreTable host, ScoreTable guest, int[] sizes, Offsets offsets)
    {
        var strides = Over(host.Scope, guest, sizes).Strides;
        offsets.Start(0);
        for (var axis = 0; axis < strides.Length; axis++)
            offsets.AddAxis(sizes[host.Scope[axis]], strides[axis]);
        var places = offsets.Places;
        for (var entry = 0; entry < places.Length; entry++)
            host.Values[entry] *= guest.Values[places[entry]];
    }

    private static Operand<MaxPlus> Over(int[] axes, ScoreTable table, int[] sizes) =>
        Over(axes, table.Scope, table.Values, sizes);

    private static ReadOnlySpan<Use> FewestUses(int[] scope, Incidence incidence)
    {
        var fewest = incidence[scope[0]];
        foreach (var variable in scope)
        {
            if (incidence[variable].Length < fewest.Length)
                fewest = incidence[variable];
        }
        return fewest;
    }

    private static bool IsWithin(int[] inner, int[] outer)
    {
        var found = 0;
        foreach (var variable in outer)
        {
            if (found < inner.Length && inner[found] == variable)
                found++;
        }
        return found == inner.Length;
    }
}
