using CfdCluster.Contracts.Cluster;
using Orleans.Services;

namespace CfdCluster.Contracts.Queries;

/// <summary>What one silo does for another. It is called by the silo's address.</summary>
[Alias("ISiloService")]
internal interface ISiloService : IGrainService
{
    /// <summary>Silos ask this every second, to learn that they can all still reach each other.</summary>
    [ResponseTimeout("00:00:10"), Alias("State")]
    Task<SiloState> State();

    /// <summary>Completes when the silo has set memory aside for an attempt, and will take its subdiagrams.</summary>
    [ResponseTimeout(Timeouts.UntilDoneOrDead), Alias("Admit")]
    Task Admit(AttemptSpec attempt);
}

/// <summary>A silo's memory budget, and whether every other member answers it.</summary>
[GenerateSerializer, Immutable, Alias("SiloState")]
internal sealed record SiloState(long Budget, bool ReachesAll);
