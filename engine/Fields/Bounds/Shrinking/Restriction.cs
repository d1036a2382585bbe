using System.Runtime.InteropServices;
using CfdCluster.Fields.Bounds.Scores;
using CfdCluster.Semirings;

namespace CfdCluster.Fields.Bounds.Shrinking;

/// <summary>A field without its dead states, and without the variables that have only one state left.</summary>
internal sealed class Restriction : Trail
{
    /// <summary>For each variable, its number in the smaller field, or −1.</summary>
    private readonly int[] images;

    /// <summary>The live states of all variables, and where each variable's begin.</summary>
    private readonly int[] liveStates;
    private readonly int[] firstLive;

    private Restriction(ScoreField field, double[] ownScores, Trail? earlier)
        : base(earlier, sizeof(int) * ((2L * field.Sizes.Length) + ownScores.Length))
    {
        images = new int[field.Sizes.Length];
        firstLive = new int[images.Length + 1];
        liveStates = new int[ownScores.Length];
        var live = 0;
        var kept = 0;
        for (var variable = 0; variable < images.Length; variable++)
        {
            for (var state = 0; state < field.Sizes[variable]; state++)
            {
                if (ownScores[field.FirstStates[variable] + state] != ScoreField.Dead)
                    liveStates[live++] = state;
            }
            firstLive[variable + 1] = live;
            images[variable] = Live(variable).Length > 1 ? kept++ : -1;
        }
    }

    /// <summary>Makes the smaller field, which shares nothing that can change with the given one.</summary>
    /// <param name="field">The field.</param>
    /// <param name="killed">States to leave out beside the dead ones.</param>
    /// <param name="trail">How the field came about. The restriction is added to it.</param>
    /// <param name="effort">The count of steps.</param>
    /// <returns>Null if some variable has no live state.</returns>
    public static ScoreField? Apply(ScoreField field, Choice[] killed, ref Trail? trail, Effort effort)
    {
        double[] ownScores = [.. field.OwnScores];
        foreach (var (variable, state) in killed)
            ownScores[field.FirstStates[variable] + state] = ScoreField.Dead;
        var restriction = new Restriction(field, ownScores, trail);
        trail = restriction;
        effort.Spend(8L * ownScores.Length);
        if (restriction.SelectVariables(field, ownScores) is not { } smaller)
            return null;
        var offsets = new Offsets();
        foreach (var table in field.Tables)
        {
            var values = restriction.SelectEntries(table, field.Sizes, offsets);
            smaller.Add(restriction.SelectScope(table.Scope), values);
            effort.Spend(Effort.StepsPerTable + (2L * values.Length));
        }
        return smaller;
    }

    protected override void Undo(Shortlist assignments, Effort effort)
    {
        foreach (ref var assignment in CollectionsMarshal.AsSpan(assignments.Items))
        {
            var restored = new int[images.Length];
            for (var variable = 0; variable < images.Length; variable++)
                restored[variable] = Live(variable)[images[variable] < 0 ? 0 : assignment.States[images[variable]]];
            assignment = assignment with { States = restored };
            effort.Spend(2L * images.Length);
        }
    }

    protected override Choice Undo(Choice choice)
    {
        var variable = Array.IndexOf(images, choice.Variable);
        return new(variable, Live(variable)[choice.State]);
    }

    private ReadOnlySpan<int> Live(int variable) =>
        liveStates.AsSpan(firstLive[variable], firstLive[variable + 1] - firstLive[variable]);

    private ScoreField? SelectVariables(ScoreField field, double[] ownScores)
    {
        var sizes = new int[images.Length - images.AsSpan().Count(-1)];
        for (var variable = 0; variable < images.Length; variable++)
        {
            if (Live(variable).IsEmpty)
                return null;
            if (images[variable] >= 0)
                sizes[images[variable]] = Live(variable).Length;
        }
        var smaller = new ScoreField(sizes) { Bound = field.Bound };
        var next = 0;
        for (var variable = 0; variable < images.Length; variable++)
        {
            foreach (var state in Live(variable))
            {
                var score = ownScores[field.FirstStates[variable] + state];
                if (images[variable] < 0)
                    smaller.Bound += score;
                else
                    smaller.OwnScores[next++] = score;
            }
        }
        return smaller;
    }

    private int[] SelectScope(int[] scope)
    {
        var count = 0;
        foreach (var variable in scope)
            count += images[variable] >= 0 ? 1 : 0;
        var selected = count == 0 ? [] : new int[count];
        var next = 0;
        foreach (var variable in scope)
        {
            if (images[variable] >= 0)
                selected[next++] = images[variable];
        }
        return selected;
    }

    private MaxPlus[] SelectEntries(ScoreTable table, int[] sizes, Offsets offsets)
    {
        var entries = 1;
        foreach (var variable in table.Scope)
            entries *= Live(variable).Length;
        if (entries == table.Values.Length)
            return table.Values.AsSpan().ToArray();

        offsets.Start(0);
        var stride = table.Values.Length;
        foreach (var variable in table.Scope.AsSpan(..^1))
        {
            stride /= sizes[variable];
            offsets.AddAxis(Live(variable), stride);
        }
        var selected = new MaxPlus[entries];
        var columns = Live(table.Scope[^1]);
        var next = 0;
        foreach (var row in offsets.Places)
        {
            foreach (var column in columns)
                selected[next++] = table.Values[row + column];
        }
        return selected;
    }
}
