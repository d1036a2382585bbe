using CfdCluster.Contracts;
using Orleans.Runtime.Placement;

namespace CfdCluster.Grains;

/// <summary>
/// Keeps every live silo's threads supplied with a job's shards, in input order. A silo that joins gets work within a
/// moment.
/// </summary>
internal sealed class ShardDispatcher(IGrainFactory grains, IJobStore jobs, ISiloStatusOracle silos, SiloLosses losses)
{
    private const int PendingPage = 512,
        MostStrangeFailures = 5;
    private static readonly TimeSpan Look = TimeSpan.FromMilliseconds(500);

    private readonly PriorityQueue<long, long> waiting = new();
    private readonly List<(SiloAddress Silo, long First, Task<int> Call)> inFlight = [];
    private readonly Dictionary<SiloAddress, int> threads = [];
    private int strangeFailures;

    /// <summary>Returns when no shard is left, or with the reason why the job must fail.</summary>
    public async Task<string?> Run(ShardCall job, CancellationToken stopped)
    {
        using var ended = CancellationTokenSource.CreateLinkedTokenSource(stopped);
        try
        {
            for (var (listed, isAllListed) = (-1L, false); ;)
            {
                if (!isAllListed && waiting.Count < PendingPage / 2)
                {
                    var page = await jobs.Pending(job.Job, listed, PendingPage);
                    waiting.EnqueueRange(page.Select(first => (first, first)));
                    (listed, isAllListed) = (page.LastOrDefault(listed), page.Length < PendingPage);
                }
                if (waiting.Count == 0 && inFlight.Count == 0)
                    return null;
                Dispatch(job, ended.Token);
                await Task.WhenAny([.. inFlight.Select(shard => shard.Call), Task.Delay(Look, stopped)]);
                stopped.ThrowIfCancellationRequested();
                if (await Collect(stopped) is { } fault)
                    return fault;
            }
        }
        finally
        {
            await ended.CancelAsync();
        }
    }

    /// <summary>
    /// A silo has more shards than threads, so that it computes one while it reads or stores another.
    /// </summary>
    private void Dispatch(ShardCall job, CancellationToken ended)
    {
        var loads = silos
            .GetApproximateSiloStatuses(onlyActive: true)
            .Keys.ToDictionary(silo => silo, silo => inFlight.Count(shard => shard.Silo.Equals(silo)));
        while (waiting.Count > 0 && loads.Count > 0)
        {
            var (silo, load) = loads.MinBy(pair => (double)pair.Value / threads.GetValueOrDefault(pair.Key, 1));
            if (load >= 2 * threads.GetValueOrDefault(silo, 1))
                return;
            var first = waiting.Dequeue();
            inFlight.Add((silo, first, Call(silo, job with { First = first }, ended)));
            loads[silo]++;
        }
    }

    private async Task<int> Call(SiloAddress silo, ShardCall shard, CancellationToken ended)
    {
        RequestContext.Set(IPlacementDirector.PlacementHintKey, silo);
        var call = grains.GetGrain<IShardGrain>(silo.ToParsableString()).Run(shard, ended);

        // Where the call is lost with a silo, it is sent again. A silo that is already at work on the shard just
        // carries on.
        return await call.WaitAsync(losses.Next);
    }

    private async Task<string?> Collect(CancellationToken stopped)
    {
        var hasFailed = false;
        foreach (var (silo, first, call) in inFlight.Where(shard => shard.Call.IsCompleted).ToList())
        {
            inFlight.RemoveAll(shard => shard.Call == call);
            if (call.IsCompletedSuccessfully)
            {
                threads[silo] = call.Result;
                continue;
            }
            var failure = call.Exception?.InnerException;
            if (failure is FaultException { Kind: not Fault.Unavailable })
                return failure.Message;
            if (
                failure is not (null or FaultException)
                && !Retries.IsTransient(failure)
                && ++strangeFailures == MostStrangeFailures
            )
                return $"the inputs from number {first + 1} on keep failing with {failure.GetType().Name}";
            waiting.Enqueue(first, first);
            Telemetry.Retries.Add(1);
            hasFailed = true;
        }
        if (hasFailed)
            await Task.Delay(Look / 4, stopped);
        return null;
    }
}
