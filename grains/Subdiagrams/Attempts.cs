using System.Collections.Concurrent;
using CfdCluster.Contracts.Cluster;
using CfdCluster.Contracts.Faults;
using CfdCluster.Contracts.Queries;
using CfdCluster.Grains.Compute;

namespace CfdCluster.Grains.Subdiagrams;

/// <summary>
/// The attempts that this silo takes part in. It holds memory for each from its admission until the query's grain ends
/// it, or until messages may have been lost.
/// </summary>
internal sealed class Attempts(IGrainFactory grains, SiloCompute compute, Interruptions interruptions)
{
    private readonly ConcurrentDictionary<Guid, Lazy<Task<Attempt>>> admitted = new();

    public int Count => admitted.Count;

    /// <summary>The work is put on the thread pool because it outlives the call that asks for it.</summary>
    public Task Admit(AttemptSpec spec)
    {
        var isAdmitted = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        _ = Task.Run(() => Hold(spec, isAdmitted));
        return isAdmitted.Task;
    }

    /// <summary>The plan is made at the first call, since a silo may be given no subdiagram.</summary>
    public Task<Attempt> Of(SubdiagramCall call) =>
        admitted.TryGetValue(call.Attempt, out var attempt) ? attempt.Value : throw new AttemptLostException();

    /// <summary>Reserves the memory that the attempt needs here, and holds it until the attempt ends.</summary>
    private async Task Hold(AttemptSpec spec, TaskCompletionSource isAdmitted)
    {
        using var ended = CancellationTokenSource.CreateLinkedTokenSource(interruptions.Next);
        var hasEnded = ended.Token;
        var ending = WaitForEnd(spec, ended);
        try
        {
            var steps = Math.Max(1, spec.Memory.StepsAtOnce(compute.Pool.Memory, compute.Pool.Threads));
            var bytes = spec.Memory.Kept + (steps * spec.Memory.Step);
            using var reservation = await compute.Run(spec.Query.Model.Tenant, work => work.Reserve(bytes), hasEnded);
            admitted[spec.Id] = new(() => Task.Run(() => Plan(spec, steps, hasEnded)));
            isAdmitted.SetResult();
            await ending;

            // The attempt goes before its memory is given to the next one.
            admitted.TryRemove(spec.Id, out _);
        }
        catch (Exception failure)
        {
            isAdmitted.SetException(failure);
            await ending;
        }
    }

    private async Task WaitForEnd(AttemptSpec spec, CancellationTokenSource ended)
    {
        var end = grains.GetGrain<IQueryGrain>(spec.QueryId).Ended(spec.Id);
        await end.WaitAsync(ended.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await ended.CancelAsync();
    }

    /// <summary>Subdiagrams are called by number, which means the same only in the very same plan.</summary>
    private async Task<Attempt> Plan(AttemptSpec spec, int stepsAtOnce, CancellationToken ended)
    {
        var plan = await compute.Plan(spec.Query, ended);
        if (plan.Fingerprint() != spec.Fingerprint)
            throw new PlansDifferException();
        return new(grains, spec.Query, plan, stepsAtOnce, ended);
    }
}
