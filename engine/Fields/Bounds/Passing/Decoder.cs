using System.Runtime.CompilerServices;
using CfdCluster.Fields.Bounds.Scores;

namespace CfdCluster.Fields.Bounds.Passing;

/// <summary>Finds a good assignment of a field: greedily, and then by changing one variable at a time.</summary>
internal sealed class Decoder(ScoreField field, Incidence incidence, Effort effort)
{
    private const int MostImprovingSweeps = 4;

    /// <summary>The entry of each table under <see cref="States"/>.</summary>
    private readonly int[] entries = new int[field.Tables.Count];

    private double[] sums = [];

    public int[] States { get; } = new int[field.Sizes.Length];

    /// <summary>Sets <see cref="States"/> and returns their score, which may be dead.</summary>
    public double Decode()
    {
        Array.Clear(entries);
        Array.Clear(States);
        for (var variable = 0; variable < States.Length; variable++)
            Choose(variable, areLaterOpen: true);
        for (var sweep = 0; sweep < MostImprovingSweeps; sweep++)
        {
            var hasChanged = false;
            for (var variable = 0; variable < States.Length; variable++)
                hasChanged |= Choose(variable, areLaterOpen: false);
            if (!hasChanged)
                break;
        }
        return field.Score(States);
    }

    /// <summary>
    /// Gives a variable its best state, and returns whether that is a change. If the later variables are open, each
    /// table counts with the best of their joint states, which are neighbouring entries.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool Choose(int variable, bool areLaterOpen)
    {
        var size = field.Sizes[variable];
        if (sums.Length < size)
            sums = new double[size];
        field.Own(variable).CopyTo(sums);
        var current = States[variable];
        var steps = 0L;
        foreach (var (table, stride) in incidence[variable])
        {
            var scores = field.Tables[table].Scores[(entries[table] - (current * stride))..];
            var run = areLaterOpen ? stride : 1;
            for (var state = 0; state < size; state++)
                sums[state] += Runs.Max(ref scores[state * stride], run);
            steps += 4 + (size * (2 + (run / 4)));
        }
        effort.Spend(steps);
        var best = current;
        for (var state = 0; state < size; state++)
        {
            if (sums[state] > sums[best])
                best = state;
        }
        if (best == current)
            return false;
        States[variable] = best;
        foreach (var (table, stride) in incidence[variable])
            entries[table] += (best - current) * stride;
        return true;
    }
}
