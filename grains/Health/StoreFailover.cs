using CfdCluster.Contracts.Cluster;
using CfdCluster.Contracts.Faults;
using CfdCluster.Grains.Jobs;
using CfdCluster.Grains.Models;
using CfdCluster.Grains.Shards;
using CfdCluster.Grains.Storage;
using CfdCluster.Grains.Tenants;
using Microsoft.Extensions.DependencyInjection;
using Orleans.Runtime.Placement;

namespace CfdCluster.Grains.Health;

/// <summary>
/// Moves a grain that needs the store off a silo that is cut off from it, to one that is not. Orleans would leave it
/// there, since the silo is alive. If no silo reaches the store the grain stays, and keeps what it has cached.
/// </summary>
/// <param name="services">Orleans makes its filters before the services that this one calls.</param>
internal sealed class StoreFailover(IServiceProvider services) : IIncomingGrainCallFilter
{
    private readonly Lock sync = new();
    private Task<SiloAddress?> search = Task.FromResult<SiloAddress?>(null);

    public Task Invoke(IIncomingGrainCallContext context) =>
        context.Grain is JobGrain or TenantGrain or ModelGrain ? InvokeWatched(context) : context.Invoke();

    private async Task InvokeWatched(IIncomingGrainCallContext context)
    {
        try
        {
            await context.Invoke();
        }
        catch (FaultException fault) when (fault.Kind == Fault.Unavailable)
        {
            Move(context.TargetContext).Ignore();
            throw;
        }
    }

    private async Task Move(IGrainContext grain)
    {
        if (await SharedSearch() is { } silo)
            grain.Migrate(new() { [IPlacementDirector.PlacementHintKey] = silo });
    }

    /// <summary>Many grains fail at once when the store is lost, so they share one search.</summary>
    private Task<SiloAddress?> SharedSearch()
    {
        lock (sync)
        {
            if (search.IsCompleted)
                search = Task.Run(FindBetterSilo);
            return search;
        }
    }

    private async Task<SiloAddress?> FindBetterSilo()
    {
        var ownTrouble = await services.GetRequiredService<ITenantStore>().Trouble();
        if (ownTrouble is null)
            return null;
        var membership = services.GetRequiredService<ISiloStatusOracle>();
        var others = membership
            .GetApproximateSiloStatuses(onlyActive: true)
            .Keys.Where(silo => !silo.Equals(membership.SiloAddress));
        await foreach (var asked in Task.WhenEach(others.Select(IfItReachesStore)))
        {
            if (await asked is { } silo)
                return silo;
        }
        return null;
    }

    private async Task<SiloAddress?> IfItReachesStore(SiloAddress silo)
    {
        try
        {
            var grains = services.GetRequiredService<IGrainFactory>();
            var offer = await ShardGrain.Call(grains, silo, grain => grain.Offer());
            return offer.Trouble is null ? silo : null;
        }
        catch (Exception failure) when (Retries.IsTransient(failure))
        {
            return null;
        }
    }
}
