using CfdCluster.Contracts.Cluster;
using CfdCluster.Contracts.Faults;
using CfdCluster.Contracts.Models;
using CfdCluster.Core;
using CfdCluster.Core.Queries;
using CfdCluster.Inference;

namespace CfdCluster.Contracts.Queries;

/// <summary>The caller's side of a query.</summary>
internal static class QueryClient
{
    /// <summary>Each of these began a new outage, so the query is more likely their cause than their victim.</summary>
    private const int MostInterruptedPolls = 30;

    /// <summary>
    /// A lost link fails a poll twice, and the grain works on. After more failures its silo may be the one that is
    /// lost, so the query starts again in a new grain.
    /// </summary>
    private const int MostFailuresOfOneGrain = 2;

    /// <summary>Polls a new query's grain until it has the answer.</summary>
    public static async Task<Answer> Ask(this IGrainFactory grains, QuerySpec query, CancellationToken cancellation)
    {
        var grain = grains.GetGrain<IQueryGrain>(Guid.NewGuid());
        var hasStarted = false;
        var interruptedPolls = 0;
        var tries = 0;
        while (interruptedPolls < MostInterruptedPolls)
        {
            tries = 0;
            var answer = await Retries.Run(Poll, cancellation);
            if (answer is not null)
                return answer;
            hasStarted = true;
            if (tries > 1)
                interruptedPolls++;
        }
        throw new FaultException(Fault.Unavailable, "the cluster keeps failing under this query");

        Task<Answer?> Poll()
        {
            var failures = tries;
            tries++;
            if (failures > MostFailuresOfOneGrain)
                grain = grains.GetGrain<IQueryGrain>(Guid.NewGuid());
            return hasStarted && failures == 0 ? grain.AskAgain(cancellation) : grain.Ask(query, cancellation);
        }
    }

    /// <summary>
    /// One line's result as JSON, with its number. A bad or refused input's result has the status <c>error</c>.
    /// </summary>
    public static async Task<byte[]> AskLine(
        this IGrainFactory grains,
        ModelRef model,
        ModelKind kind,
        Query query,
        InputLine line,
        CancellationToken cancellation
    )
    {
        try
        {
            if (line.Input is null)
                return Error(line.Fault!);
            var spec = QuerySpec.Of(model, query with { Input = line.Input });
            var answer = await grains.Ask(spec, cancellation);
            return ResultJson.Amend(answer.Json, line.Number, id: line.Id);
        }
        catch (FaultException fault) when (fault.Kind is Fault.BadInput or Fault.Refused)
        {
            return Error(fault.Message);
        }

        byte[] Error(string message) =>
            ResultJson.Write(kind.Results.Error(message) with { Line = line.Number, Id = line.Id }).ToArray();
    }
}
