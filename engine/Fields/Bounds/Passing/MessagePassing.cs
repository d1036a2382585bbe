using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using CfdCluster.Compute;
using CfdCluster.Fields.Bounds.Scores;

namespace CfdCluster.Fields.Bounds.Passing;

/// <summary>
/// Lowers a field's bound by moving scores between its tables, and kills what the bound rules out. This is coordinate
/// descent on the dual of the linear relaxation, with the order and weights of Kolmogorov's sequential reweighted
/// message passing (2015). A sweep visits each entry about twice for each separator of its table.
/// </summary>
internal sealed class MessagePassing
{
    private readonly ScoreField field;
    private readonly SeparatorGraph graph;
    private readonly Effort effort;

    /// <summary>What the separators of several variables hold during a round.</summary>
    private readonly double[] jointScores;

    /// <summary>
    /// For each link of the separator in hand, the best score of each row, and then the change to it.
    /// </summary>
    private readonly double[] messages;

    public MessagePassing(ScoreField field, Incidence incidence, Effort effort)
    {
        this.field = field;
        this.effort = effort;
        graph = new(field, incidence, effort);
        jointScores = new double[graph.JointRows];
        messages = new double[graph.MostLinkRows];
        StateBounds = new double[field.OwnScores.Length];
    }

    /// <summary>For each state of a variable that has a table, a score that no assignment with it exceeds.</summary>
    public double[] StateBounds { get; }

    /// <summary>
    /// Sweeps forward and back. Whatever is in no assignment that scores above the floor may be killed, and the sweeps
    /// stop as soon as the bound is down to the floor.
    /// </summary>
    public void Round(double floor, int sweeps)
    {
        var separators = CollectionsMarshal.AsSpan(graph.Separators);
        for (var sweep = 0; sweep < sweeps; sweep++)
        {
            var isForward = sweep % 2 == 0;
            for (var index = 0; index < separators.Length && field.Bound > floor; index++)
            {
                var separator = separators[isForward ? index : separators.Length - 1 - index];
                effort.Spend(Visit(separator, isForward, takesFromAll: sweep == 0, floor));
            }
        }
        ReturnJointScores();
    }

    /// <summary>
    /// Takes the best of each row from the tables behind the separator, moves the best of their sum into the bound, and
    /// shares the rest among the tables ahead. A table that is only ahead has nothing to take since the last sweep.
    /// </summary>
    /// <returns>The steps taken.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private long Visit(Separator separator, bool isForward, bool takesFromAll, double floor)
    {
        var rows = separator.Rows;
        var scores = (separator.Variable < 0 ? jointScores : field.OwnScores).AsSpan(separator.FirstScore, rows);
        var links = CollectionsMarshal.AsSpan(graph.Links).Slice(separator.FirstLink, separator.Links);
        ref var places = ref MemoryMarshal.GetReference(CollectionsMarshal.AsSpan(graph.Places));
        var ahead = 0;
        var steps = 0L;
        for (var index = 0; index < links.Length; index++)
        {
            ref var link = ref links[index];
            ref var bests = ref Unsafe.Add(ref Unchecked.First(messages), index * rows);
            ahead += (isForward ? link.HasLater : link.HasEarlier) ? 1 : 0;
            steps += 12 + (link.Values.Length / (link.IsRowRun || link.ColumnRun > 1 ? 2 : 1));
            if (!takesFromAll && !(isForward ? link.HasEarlier : link.HasLater))
            {
                for (var row = 0; row < rows; row++)
                    Unsafe.Add(ref bests, row) = 0;
                continue;
            }
            link.FindBests(ref places, ref bests, rows);
            for (var row = 0; row < scores.Length; row++)
                scores[row] += Unsafe.Add(ref bests, row);
        }

        if (!TryMoveIntoBound(scores, floor))
            return steps;
        if (separator.Variable >= 0)
        {
            for (var row = 0; row < scores.Length; row++)
                StateBounds[separator.FirstScore + row] = field.Bound + scores[row];
        }

        // Shares are rounded toward zero, and the separator keeps the rest, so that no score rises above zero.
        var fraction = 1.0 / Math.Max(ahead, links.Length - ahead);
        for (var index = 0; index < links.Length; index++)
        {
            ref var link = ref links[index];
            ref var changes = ref Unsafe.Add(ref Unchecked.First(messages), index * rows);
            var ownFraction = (isForward ? link.HasLater : link.HasEarlier) ? fraction : 0;
            for (var row = 0; row < scores.Length; row++)
            {
                ref var change = ref Unsafe.Add(ref changes, row);
                var score = scores[row];
                change = score == ScoreField.Dead ? score : Math.Ceiling(score * ownFraction) - change;
            }
            link.Add(ref places, ref changes, rows);
        }
        foreach (ref var score in scores)
        {
            if (score != ScoreField.Dead)
                score -= ahead * Math.Ceiling(score * fraction);
        }
        return steps;
    }

    /// <summary>Moves the best score into the bound, and kills the rows that then cannot pass the floor.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryMoveIntoBound(Span<double> scores, double floor)
    {
        var best = ScoreField.Dead;
        foreach (var score in scores)
            best = double.MaxNative(best, score);
        var least = floor - field.Bound;
        field.Bound += best;
        foreach (ref var score in scores)
            score = score > least ? score - best : ScoreField.Dead;
        return best > least;
    }

    /// <summary>
    /// Gives each separator of several variables' scores to one of its tables, so that the field is whole.
    /// </summary>
    private void ReturnJointScores()
    {
        ref var places = ref MemoryMarshal.GetReference(CollectionsMarshal.AsSpan(graph.Places));
        foreach (var separator in graph.Separators)
        {
            if (separator.Variable < 0)
                graph.Links[separator.FirstLink].Add(ref places, ref jointScores[separator.FirstScore], separator.Rows);
        }
        Array.Clear(jointScores);
    }
}
