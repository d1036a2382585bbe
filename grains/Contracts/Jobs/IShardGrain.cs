using CfdCluster.Contracts.Models;
using CfdCluster.Contracts.Queries;

namespace CfdCluster.Contracts.Jobs;

/// <summary>
/// Runs shards on one silo. Its key is that silo's address. Every call is short, so one that is lost is soon noticed.
/// </summary>
[Alias("IShardGrain")]
internal interface IShardGrain : IGrainWithStringKey
{
    [ResponseTimeout("00:00:05"), Alias("Offer")]
    Task<SiloOffer> Offer();

    /// <summary>
    /// Starts on a shard if that has not happened, and waits a little for its end. A shard that nobody asks about is
    /// dropped.
    /// </summary>
    [ResponseTimeout("00:00:05"), Alias("Run")]
    Task<ShardState> Run(ShardCall shard, CancellationToken cancellation);
}

/// <summary>What a silo has for a job. Trouble says why it cannot reach the store, and is null if it can.</summary>
[GenerateSerializer, Immutable, Alias("SiloOffer")]
internal sealed record SiloOffer(int Threads, long Memory, string? Trouble);

/// <summary>
/// Asks for the shard at an offset. Only a silo that may refuse stores the error of a valid input: any other leaves it
/// to a silo with a larger budget.
/// </summary>
[GenerateSerializer, Immutable, Alias("ShardCall")]
internal sealed record ShardCall(
    string Job,
    long First,
    ModelRef Model,
    string TenantName,
    NamedOptions Options,
    double MostOperations,
    bool IsTraining,
    bool MayRefuse = true
);

/// <summary>What a silo says of a shard when it is asked.</summary>
internal enum ShardState
{
    WaitingForStore,

    /// <summary>It is being computed, or is waiting for its turn at that.</summary>
    Computing,

    /// <summary>Some more of its results have been stored since the last call.</summary>
    Advanced,

    /// <summary>It needs no more work.</summary>
    Finished,

    /// <summary>The silo has stopped at an input that it would refuse.</summary>
    WantsMoreMemory,
}
