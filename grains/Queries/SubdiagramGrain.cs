using CfdCluster.Contracts;
using CfdCluster.Planning;
using Orleans.Concurrency;
using Orleans.Placement;

namespace CfdCluster.Grains;

/// <summary>
/// Computes and memoises one subdiagram's inside values, and passes outside values through it. Placement by hash brings
/// a key back to the silo whose memo has its values, even after the activation has been collected.
/// </summary>
[Reentrant, HashBasedPlacement]
internal sealed class SubdiagramGrain(SiloCompute compute, Attempts attempts, ILocalSiloDetails silo)
    : Grain,
        ISubdiagramGrain
{
    private SingleFlight<Pass, Inside>? computing;

    private string Key => this.GetPrimaryKeyString();

    public async Task<LayerReply> Inside(RegionCall region) =>
        new() { Layer = (await Values(await AttemptOf(region), region)).Layer };

    public async Task Outside(RegionCall region, int parent, Numbers flow)
    {
        var attempt = await AttemptOf(region);
        var inbox = attempt
            .State(region.Pass)
            .Inboxes.GetOrAdd(region.Region, index => new(attempt.Plan.Parents(index)));
        if (inbox.Add(parent, new(flow.Reals, flow.Integers)) is not { } sum)
            return;

        var children = attempt.Plan.Children(region.Region);
        var (findings, toChildren) = sum.IsNothing
            ? Descent.Nothing(children.Length)
            : await Descend(attempt, region, sum);
        await Task.WhenAll(
                children
                    .Zip(toChildren, (child, part) =>
                        attempt
                            .Grain(child)
                            .Outside(region with { Region = child }, region.Region, new(part.Chosen, part.Shares))
                    )
                    .Append(
                        GrainFactory
                            .GetGrain<IQueryGrain>(region.Query)
                            .ReportFindings(region, new(findings.Indices, findings.Values))
                    )
            )
            .WaitAsync(attempt.Ended);
    }

    public Task<SiloAddress> Owner() => Task.FromResult(silo.SiloAddress);

    private static T Hit<T>(T known)
    {
        Telemetry.MemoHits.Add(1);
        return known;
    }

    /// <summary>The memo is by this grain's key, so values of any other region must never get into it.</summary>
    private async Task<Attempt> AttemptOf(RegionCall region)
    {
        var attempt = await attempts.Of(region);
        return attempt.GrainKey(region.Region) == Key ? attempt : throw new PlansDifferException();
    }

    private async Task<Inside> Values(Attempt attempt, RegionCall region)
    {
        var pinned = attempt.State(region.Pass).Pinned;
        if (pinned.TryGetValue(region.Region, out var inside))
            return inside;

        // Values that were kept for a way down serve a pass that has none.
        inside = (
            compute.Insides.Find((Key, region.Pass))
            ?? compute.Insides.Find((Key, region.Pass with { Descends = true }))
        )
            is { } known
            ? Hit(known)
            : (await (computing ??= new()).Run(region.Pass, () => Compute(attempt, region), attempt.Ended)).Value;
        if (attempt.Revisits(region))
            pinned[region.Region] = inside;
        return inside;
    }

    private async Task<Inside> Compute(Attempt attempt, RegionCall region)
    {
        var children = await attempt.ChildLayers(region);
        Telemetry.MemoMisses.Add(1);
        var inside = await Run("subdiagram inside", attempt, region, work =>
            attempt.Plan.Inside(region.Region, region.Pass, children, work)
        );
        compute.Insides.Keep((Key, region.Pass), inside, inside.Bytes);
        await GrainFactory.GetGrain<IQueryGrain>(region.Query).ReportComputed(region).WaitAsync(attempt.Ended);
        return inside;
    }

    private async Task<Descent> Descend(Attempt attempt, RegionCall region, Flow flow)
    {
        var (inside, children) = (await Values(attempt, region), await attempt.ChildLayers(region));
        attempt.State(region.Pass).Pinned.TryRemove(region.Region, out _);
        return await Run("subdiagram outside", attempt, region, work =>
            attempt.Plan.Descend(region.Region, region.Pass, inside, children, flow, work)
        );
    }

    private async Task<T> Run<T>(string name, Attempt attempt, RegionCall region, Func<Work, T> step)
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
            using var span = attempt.Trace(name, region, silo.SiloAddress);
            return step(work);
        }
    }
}
