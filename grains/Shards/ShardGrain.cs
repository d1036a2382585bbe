using CfdCluster.Contracts.Faults;
using CfdCluster.Contracts.Jobs;
using CfdCluster.Grains.Compute;
using CfdCluster.Grains.Storage;
using Orleans.Concurrency;
using Orleans.Placement;
using Orleans.Runtime.Placement;

namespace CfdCluster.Grains.Shards;

/// <summary>Keeps the shards in progress on one silo, for as long as their jobs ask about them.</summary>
[Reentrant, HashBasedPlacement]
internal sealed class ShardGrain(ShardSolver solver, ITenantStore tenants, SiloCompute compute, ILocalSiloDetails silo)
    : Grain,
        IShardGrain
{
    /// <summary>
    /// A silo has more shards than threads, so that it computes one while it reads or stores another.
    /// </summary>
    public const int ShardsPerThread = 2;

    private static readonly TimeSpan Poll = TimeSpan.FromSeconds(1);

    /// <summary>A shard is dropped when its job has not asked about it for this long.</summary>
    private static readonly TimeSpan Lease = TimeSpan.FromSeconds(30);

    private readonly Dictionary<ShardCall, ShardInProgress> shards = [];

    /// <summary>A shard holds inputs and results, so a tenant has few under way however many jobs it has.</summary>
    private readonly Dictionary<string, SemaphoreSlim> places = [];

    /// <summary>Calls the grain of a silo, and places it there if it is not active.</summary>
    public static async Task<T> Call<T>(IGrainFactory grains, SiloAddress silo, Func<IShardGrain, Task<T>> call)
    {
        RequestContext.Set(IPlacementDirector.PlacementHintKey, silo);
        return await call(grains.GetGrain<IShardGrain>(silo.ToParsableString()));
    }

    public async Task<SiloOffer> Offer()
    {
        RequireOwnSilo();
        return new(compute.Pool.Threads, compute.Pool.Memory, await tenants.Trouble());
    }

    public async Task<ShardState> Run(ShardCall shard, CancellationToken cancellation)
    {
        RequireOwnSilo();
        var progress = shards.GetValueOrDefault(shard);
        if (progress is null || progress.Abandoned.IsCancellationRequested)
            progress = Start(shard);
        progress.Abandoned.CancelAfter(Lease);
        await progress.Outcome.WaitQuietly(Poll, cancellation);
        if (!progress.Outcome.IsCompleted && !cancellation.IsCancellationRequested)
            return progress.TakeState();

        if (shards.GetValueOrDefault(shard) == progress)
            shards.Remove(shard);
        await progress.Abandoned.CancelAsync();
        cancellation.ThrowIfCancellationRequested();
        return await progress.Outcome;
    }

    public override Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken) =>
        Task.WhenAll(shards.Values.Select(progress => progress.Abandoned.CancelAsync()));

    /// <summary>
    /// A hint that names a silo which is just joining or leaving is ignored. The grain must not then stay elsewhere,
    /// and pass off that silo's budget as the one that was asked about.
    /// </summary>
    private void RequireOwnSilo()
    {
        // The hint that placed this grain must not follow its calls to others.
        RequestContext.Remove(IPlacementDirector.PlacementHintKey);
        if (this.GetPrimaryKeyString() == silo.SiloAddress.ToParsableString())
            return;
        DeactivateOnIdle();
        throw new AttemptLostException();
    }

    private ShardInProgress Start(ShardCall shard)
    {
        foreach (var lapsed in shards.Where(pair => pair.Value.Abandoned.IsCancellationRequested).ToList())
            shards.Remove(lapsed.Key);
        var progress = new ShardInProgress();
        progress.Outcome = SolveInTurn(shard, progress);
        progress.Outcome.Ignore();
        shards[shard] = progress;
        return progress;
    }

    private async Task<ShardState> SolveInTurn(ShardCall shard, ShardInProgress progress)
    {
        if (!places.TryGetValue(shard.Model.Tenant, out var place))
        {
            place = new(ShardsPerThread * compute.Pool.Threads);
            places[shard.Model.Tenant] = place;
        }
        await place.WaitAsync(progress.Abandoned.Token);
        try
        {
            return await solver.Solve(shard, progress.Report, progress.Abandoned.Token);
        }
        finally
        {
            place.Release();
        }
    }

    /// <summary>It remembers that results were stored until the job has been told so.</summary>
    private sealed class ShardInProgress
    {
        private ShardState state = ShardState.Computing;
        private bool hasAdvanced;

        public CancellationTokenSource Abandoned { get; } = new();

        public Task<ShardState> Outcome { get; set; } = null!;

        public void Report(ShardState now)
        {
            if (now == ShardState.Advanced)
                hasAdvanced = true;
            else
                state = now;
        }

        public ShardState TakeState()
        {
            var taken = hasAdvanced ? ShardState.Advanced : state;
            hasAdvanced = false;
            return taken;
        }
    }
}
