using CfdCluster.Compute;
using CfdCluster.Core.Queries;
using CfdCluster.Fields.Dense;
using CfdCluster.Fields.Ordering;
using CfdCluster.Fields.Reducing;

namespace CfdCluster.Fields.Plans;

/// <summary>Answers Z and marginals for many rows of evidence at once, on a narrow field.</summary>
internal sealed class RowBatch(Field field, ReducedField reduced, int[] order, Work planning)
{
    /// <summary>Fewer rows than this are faster one by one.</summary>
    public const int LeastRows = 16;

    /// <summary>
    /// Past this much work for each variable, the shrinking that evidence gives a single row is worth more than the
    /// lanes.
    /// </summary>
    private const double MostOperationsPerVariable = 2000;

    private readonly RowLanes lanes = new(field.Vocabulary, reduced, order, RowLanes.MostRows, false, planning);

    public static bool Suits(EliminationOrder order, Query query, Work work) =>
        (query.Tasks & ~(Tasks.Z | Tasks.Marginals)) == 0
        && query.Options.IsPlain
        && !query.WantsStats
        && query.Split.Operations >= Split.Auto.Operations
        && order.Variables.Length > 0
        && order.Operations <= Math.Min(query.MostOperations, MostOperationsPerVariable * order.Variables.Length)
        && order.Operations * RowLanes.MostRows * 64 <= work.Memory;

    /// <summary>
    /// The result is null for a row that is bad or impossible, or has more than plain observations. Such a row is then
    /// asked by itself, which finds the message for it and keeps its likelihoods from forcing wide numbers on all rows.
    /// </summary>
    public Result?[] Solve(Query query, InputLine[] lines, Work work)
    {
        var wantsMarginals = query.Asks(Tasks.Marginals);
        using var reservation = work.Reserve((long)lanes.Operations * 16);
        var sums = lanes.Sum(Array.ConvertAll(lines, PlainEvidence), wantsMarginals, onTermShares: null, work);
        var marginals = wantsMarginals
            ? reduced.RestoreMarginals(field.FirstStates, [sums.Marginals], lanes.Rows)
            : null;
        var results = new Result?[lines.Length];
        for (var row = 0; row < lines.Length; row++)
        {
            if (!double.IsFinite(sums.LogZ[row]))
                continue;
            var named = marginals is null ? null : field.Named(marginals[row]);
            results[row] = new FieldResult { LogZ = sums.LogZ[row], Marginals = named };
        }
        return results;
    }

    private static Evidence? PlainEvidence(InputLine line)
    {
        var evidence = (Evidence?)line.Input;
        var isPlain = evidence?.Observations.All(observation => observation.States is [{ Likelihood: 1 }]);
        return isPlain == true ? evidence : null;
    }
}
