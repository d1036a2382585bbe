using CfdCluster.Fields.Bounds.Scores;

namespace CfdCluster.Fields.Bounds.Shrinking;

/// <summary>
/// Dead-end elimination, by Goldstein's criterion: a state is killed if changing it to a rival state never lowers an
/// assignment's score. Some best assignment survives, though one that ties with it may not.
/// </summary>
internal static class Dominance
{
    /// <param name="field">The field, whose own scores mark the killed states.</param>
    /// <param name="incidence">Its tables by variable.</param>
    /// <param name="rivals">For each variable, the state that the others are compared with.</param>
    /// <param name="effort">The count of steps.</param>
    public static void Apply(ScoreField field, Incidence incidence, int[] rivals, Effort effort)
    {
        for (var variable = 0; variable < rivals.Length; variable++)
        {
            var own = field.Own(variable);
            var rival = rivals[variable];
            for (var state = 0; state < own.Length && own[rival] != ScoreField.Dead; state++)
            {
                if (state == rival || own[state] == ScoreField.Dead)
                    continue;
                if (IsDominated(field, incidence, new(variable, state), rival, effort))
                    own[state] = ScoreField.Dead;
            }
        }
    }

    private static bool IsDominated(ScoreField field, Incidence incidence, Choice choice, int rival, Effort effort)
    {
        var (variable, state) = choice;
        var own = field.Own(variable);
        var leastGain = own[rival] - own[state];
        var steps = 0L;
        foreach (var (table, stride) in incidence[variable])
        {
            var scores = field.Tables[table].Scores;
            leastGain += LeastGain(scores, stride * own.Length, stride, rival * stride, state * stride);
            steps += 8 + (2 * scores.Length / own.Length);

            // The rival has a dead entry where the state has a live one. The sum is NaN if it was infinite before.
            if (leastGain <= Scoring.LeastScore || double.IsNaN(leastGain))
                break;
        }
        effort.Spend(steps);
        return leastGain >= 0;
    }

    /// <summary>
    /// The least that one table gains by the change, over the entries that a wanted assignment can have.
    /// </summary>
    private static double LeastGain(ReadOnlySpan<double> scores, int block, int run, int rival, int state)
    {
        var least = double.PositiveInfinity;
        var leastScore = Scoring.LeastScore;
        for (var first = 0; first < scores.Length; first += block)
        {
            for (var entry = first; entry < first + run; entry++)
            {
                if (scores[entry + state] > leastScore)
                    least = double.MinNative(least, scores[entry + rival] - scores[entry + state]);
            }
        }
        return least;
    }
}
