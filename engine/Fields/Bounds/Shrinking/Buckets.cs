using CfdCluster.Fields.Bounds.Scores;
using CfdCluster.Fields.Reducing;

namespace CfdCluster.Fields.Bounds.Shrinking;

/// <summary>An eliminated variable, and the tables that it had then, with its own scores as the first.</summary>
internal readonly record struct Bucket(int Variable, ScoreTable[] Parts);

/// <summary>
/// The variables that one elimination took away. They get their states back, the last first. An assignment's score is
/// always that of its best completion, so keeping the best few at each variable loses none of the best few in the end.
/// </summary>
internal sealed class Buckets(int[] sizes, List<Bucket> buckets, Trail? earlier, long bytes) : Trail(earlier, bytes)
{
    protected override void Undo(Shortlist assignments, Effort effort)
    {
        var scores = new double[sizes.Max()];
        List<ScoredStates> before = [];
        for (var index = buckets.Count - 1; index >= 0; index--)
        {
            before.Clear();
            before.AddRange(assignments.Items);
            var bucket = buckets[index];
            foreach (var assignment in before)
                Extend(assignment, bucket, scores.AsSpan(0, sizes[bucket.Variable]), assignments, effort);
        }
    }

    /// <summary>
    /// Gives the variable its best state, and lists a copy with each other state that is good enough.
    /// </summary>
    private void Extend(ScoredStates assignment, Bucket bucket, Span<double> scores, Shortlist list, Effort effort)
    {
        var states = assignment.States;
        var best = 0;
        for (var state = 0; state < scores.Length; state++)
        {
            states[bucket.Variable] = state;
            scores[state] = 0;
            foreach (var part in bucket.Parts)
                scores[state] += part.Values[Table.Entry(part.Scope, sizes, states)].Log;
            if (scores[state] > scores[best])
                best = state;
        }
        effort.Spend(8L * scores.Length * bucket.Parts.Length);
        for (var state = 0; state < scores.Length; state++)
        {
            var score = assignment.Score + (scores[state] - scores[best]);
            if (state == best || score <= list.Floor)
                continue;
            states[bucket.Variable] = state;
            list.Add(new(score, [.. states]));
            effort.Spend(states.Length + list.Items.Count);
        }
        states[bucket.Variable] = best;
    }
}
