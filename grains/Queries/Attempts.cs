using System.Collections.Concurrent;
using CfdCluster.Contracts;

namespace CfdCluster.Grains;

/// <summary>
/// The attempts that this silo takes part in. It joins one at its first call, and leaves when the query's grain says so
/// or dies.
/// </summary>
internal sealed class Attempts(IGrainFactory grains, SiloCompute compute)
{
    private readonly ConcurrentDictionary<Guid, Lazy<Task<Attempt>>> joined = new();

    public int Count => joined.Count;

    /// <summary>The work is put on the thread pool because it outlives the grain call that first asks.</summary>
    public Task<Attempt> Of(RegionCall call) =>
        joined.GetOrAdd(call.Attempt, _ => new(() => Task.Run(() => Join(call)))).Value;

    private async Task<Attempt> Join(RegionCall call)
    {
        var (grain, ended) = (grains.GetGrain<IQueryGrain>(call.Query), new CancellationTokenSource());
        _ = LeaveAfter(grain.Ended(call.Attempt), call.Attempt, ended);
        var query = await grain.Join(call.Attempt) ?? throw new AttemptLostException();
        return new(grains, query, await compute.Plan(query, ended.Token), ended.Token);
    }

    private async Task LeaveAfter(Task end, Guid attempt, CancellationTokenSource ended)
    {
        await end.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        joined.TryRemove(attempt, out _);
        await ended.CancelAsync();
    }
}
