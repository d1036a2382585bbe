using CfdCluster.Fields.Bounds.Scores;

namespace CfdCluster.Fields.Bounds;

/// <summary>Chooses where to divide a field whose bound has stalled.</summary>
internal static class Branching
{
    /// <summary>
    /// A variable with more live states is divided in halves, and any other into its best and the rest.
    /// </summary>
    private const int MostStatesTriedSingly = 10;

    /// <summary>The doubt about a variable is halved where its best state leads by the gap divided by this.</summary>
    private const double Decisiveness = 30;

    /// <summary>For each variable, the state with the best bound.</summary>
    public static int[] Favourites(ScoreField field, double[] stateBounds)
    {
        var favourites = new int[field.Sizes.Length];
        for (var variable = 0; variable < favourites.Length; variable++)
        {
            var bounds = stateBounds.AsSpan(field.FirstStates[variable], field.Sizes[variable]);
            for (var state = 1; state < bounds.Length; state++)
            {
                if (bounds[state] > bounds[favourites[variable]])
                    favourites[variable] = state;
            }
        }
        return favourites;
    }

    /// <summary>
    /// The variable whose own doubt, times that of it and its neighbours, is greatest; or null if no variable with a
    /// table has two live states.
    /// </summary>
    public static int? ChooseVariable(ScoreField field, Incidence incidence, double[] stateBounds, double floor)
    {
        var doubts = new double[field.Sizes.Length];
        for (var variable = 0; variable < doubts.Length; variable++)
        {
            if (!incidence[variable].IsEmpty)
                doubts[variable] = Doubt(field, variable, stateBounds, floor);
        }
        int? chosen = null;
        var most = 0.0;
        for (var variable = 0; variable < doubts.Length; variable++)
        {
            var around = 0.0;
            foreach (var use in incidence[variable])
            {
                var scope = field.Tables[use.Table].Scope;
                var sum = 0.0;
                foreach (var other in scope)
                    sum += other == variable ? 0 : doubts[other];
                around += sum / (scope.Length - 1);
            }
            var merit = doubts[variable] * (doubts[variable] + around);
            if (merit <= most)
                continue;
            chosen = variable;
            most = merit;
        }
        return chosen;
    }

    /// <summary>The live states of a variable, best bound first: the more promising ones, and the others.</summary>
    public static (Choice[] Better, Choice[] Worse) Divide(ScoreField field, int variable, double[] stateBounds)
    {
        List<Choice> live = [];
        for (var state = 0; state < field.Sizes[variable]; state++)
        {
            if (field.Own(variable)[state] != ScoreField.Dead)
                live.Add(new(variable, state));
        }
        var first = field.FirstStates[variable];
        Choice[] ranked = [.. live.OrderByDescending(choice => stateBounds[first + choice.State])];
        var better = ranked.Length > MostStatesTriedSingly ? ranked.Length / 2 : 1;
        return (ranked[..better], ranked[better..]);
    }

    /// <summary>
    /// From 1 where the two best states tie, toward 0 as the second nears the floor; 0 with one live state.
    /// </summary>
    private static double Doubt(ScoreField field, int variable, double[] stateBounds, double floor)
    {
        var best = ScoreField.Dead;
        var second = ScoreField.Dead;
        for (var place = field.FirstStates[variable]; place < field.FirstStates[variable + 1]; place++)
        {
            if (field.OwnScores[place] == ScoreField.Dead)
                continue;
            second = Math.Max(second, Math.Min(best, stateBounds[place]));
            best = Math.Max(best, stateBounds[place]);
        }
        return second == ScoreField.Dead ? 0 : 1 / (1 + (Decisiveness * (best - second) / (field.Bound - floor)));
    }
}
