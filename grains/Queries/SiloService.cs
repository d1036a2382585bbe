using CfdCluster.Contracts.Queries;
using CfdCluster.Grains.Cluster;
using CfdCluster.Grains.Compute;
using CfdCluster.Grains.Subdiagrams;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace CfdCluster.Grains.Queries;

/// <summary>
/// Answers other silos' calls to this one. Orleans makes it before the services that it uses can be made, so it asks
/// for them at each call.
/// </summary>
internal sealed class SiloService(GrainId id, Orleans.Runtime.Silo silo, ILoggerFactory logs, IServiceProvider services)
    : GrainService(id, silo, logs),
        ISiloService
{
    public Task<SiloState> State()
    {
        var budget = services.GetRequiredService<SiloBudget>().Memory;
        return Task.FromResult(new SiloState(budget, services.GetRequiredService<Peers>().ReachesAll));
    }

    public Task Admit(AttemptSpec attempt) => services.GetRequiredService<Attempts>().Admit(attempt);
}
