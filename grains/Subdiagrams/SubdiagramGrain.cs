using CfdCluster.Compute;
using CfdCluster.Contracts.Faults;
using CfdCluster.Contracts.Monitoring;
using CfdCluster.Contracts.Queries;
using CfdCluster.Core.Plans;
using CfdCluster.Grains.Compute;
using Orleans.Concurrency;
using Orleans.Placement;

namespace CfdCluster.Grains.Subdiagrams;

/// <summary>
/// Computes and memoises one subdiagram's inside values, and passes outside values through it. Placement by hash brings
/// a key back to the silo whose memo has its values, even after the activation has been collected.
/// </summary>
[Reentrant, HashBasedPlacement]
internal sealed class SubdiagramGrain(SiloCompute compute, Attempts attempts, ILocalSiloDetails silo)
    : Grain,
        ISubdiagramGrain
{
    private SingleFlight<Pass, InsideValues>? computing;

    private string Key => this.GetPrimaryKeyString();

    public async Task<LayerReply> Inside(SubdiagramCall call)
    {
        var attempt = await AttemptOf(call);
        var inside = await Values(attempt, call);
        return LayerReply.Of(inside.Layer);
    }

    public async Task Outside(SubdiagramCall call, int parent, NumberArrays flow)
    {
        var attempt = await AttemptOf(call);
        var inboxes = attempt.State(attempt.PassOf(call)).Inboxes;
        var inbox = inboxes.GetOrAdd(call.Subdiagram, subdiagram => new(attempt.Plan.Parents(subdiagram)));
        if (inbox.Add(parent, new(flow.Reals, flow.Integers)) is { } sum)
            await PassDown(attempt, call, sum);
    }

    public Task<SiloAddress> Owner() => Task.FromResult(silo.SiloAddress);

    /// <summary>Shares the flow of all parents among the children, and reports what was found on the way.</summary>
    private async Task PassDown(Attempt attempt, SubdiagramCall call, Flow sum)
    {
        var children = attempt.Plan.Children(call.Subdiagram);
        var step = sum.IsNothing ? OutsideStep.Nothing(children.Length) : await OutsideStepOf(attempt, call, sum);
        var passedOn = children.Zip(step.ToChildren, PassOn).ToList();
        var query = GrainFactory.GetGrain<IQueryGrain>(call.Query);
        var reported = query.ReportAnswer(call, new(step.Answer.Indices, step.Answer.Values));
        await Task.WhenAll([.. passedOn, reported]).WaitAsync(attempt.Ended);

        Task PassOn(int child, Flow part)
        {
            var childCall = call with { Subdiagram = child };
            return attempt.Grain(child).Outside(childCall, parent: call.Subdiagram, new(part.Chosen, part.Shares));
        }
    }

    /// <summary>The memo is by this grain's key, so values of any other subdiagram must never get into it.</summary>
    private async Task<Attempt> AttemptOf(SubdiagramCall call)
    {
        var attempt = await attempts.Of(call);
        return attempt.GrainKey(call.Subdiagram) == Key ? attempt : throw new PlansDifferException();
    }

    /// <summary>The inside values: those that the attempt has pinned, or the memo's, or new ones.</summary>
    private async Task<InsideValues> Values(Attempt attempt, SubdiagramCall call)
    {
        var pass = attempt.PassOf(call);
        var pinned = attempt.State(pass).Pinned;
        if (pinned.TryGetValue(call.Subdiagram, out var inside))
            return inside;

        // Values that were kept for an outside pass also serve a pass that has none.
        inside = compute.Insides.Find((Key, pass)) ?? compute.Insides.Find((Key, pass with { HasOutside = true }));
        if (inside is not null)
        {
            Telemetry.MemoHits.Add(1);
        }
        else
        {
            computing ??= new();
            (inside, _) = await computing.Run(pass, () => Compute(attempt, call), attempt.Ended);
        }
        if (attempt.Revisits(call))
            pinned[call.Subdiagram] = inside;
        return inside;
    }

    private async Task<InsideValues> Compute(Attempt attempt, SubdiagramCall call)
    {
        var children = await attempt.ChildLayers(call);
        Telemetry.MemoMisses.Add(1);
        var inside = await RunStep("subdiagram inside", attempt, call, work =>
            attempt.Plan.Inside(call.Subdiagram, attempt.PassOf(call), children, work)
        );
        compute.Insides.Keep((Key, attempt.PassOf(call)), inside, inside.Bytes);
        await GrainFactory.GetGrain<IQueryGrain>(call.Query).ReportComputed(call).WaitAsync(attempt.Ended);
        return inside;
    }

    private async Task<OutsideStep> OutsideStepOf(Attempt attempt, SubdiagramCall call, Flow flow)
    {
        var inside = await Values(attempt, call);
        var children = await attempt.ChildLayers(call);
        attempt.State(attempt.PassOf(call)).Pinned.TryRemove(call.Subdiagram, out _);
        return await RunStep("subdiagram outside", attempt, call, work =>
            attempt.Plan.Outside(call.Subdiagram, attempt.PassOf(call), inside, children, flow, work)
        );
    }

    /// <summary>Runs a step within the memory that this silo has set aside for the attempt.</summary>
    private async Task<T> RunStep<T>(string name, Attempt attempt, SubdiagramCall call, Func<Work, T> step)
    {
        await attempt.Steps.WaitAsync(attempt.Ended);
        try
        {
            return await compute.Run(attempt.Tenant, Traced, attempt.Ended);
        }
        finally
        {
            attempt.Steps.Release();
        }

        T Traced(Work work)
        {
            using var span = attempt.Trace(name, call, silo.SiloAddress);
            return step(work);
        }
    }
}
