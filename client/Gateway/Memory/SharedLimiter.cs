using System.Threading.RateLimiting;

namespace CfdCluster.Gateway.Memory;

/// <summary>
/// Permits that all tenants draw on, first come first served. No tenant can hold or wait for more than its share, so
/// the rest is always there for the others.
/// </summary>
internal sealed class SharedLimiter(int total, int share) : IDisposable
{
    private readonly ConcurrencyLimiter all = new(Queued(total));
    private readonly PartitionedRateLimiter<string> shares = PartitionedRateLimiter.Create<string, string>(tenant =>
        RateLimitPartition.GetConcurrencyLimiter(tenant, _ => Queued(share))
    );

    /// <summary>The permits that are out.</summary>
    public long Held => total - all.GetStatistics()!.CurrentAvailablePermits;

    /// <summary>Whoever asks for more than a share gets the whole share. Null means that the queue is full.</summary>
    public async Task<IDisposable?> Acquire(string tenant, long wanted, CancellationToken cancellation)
    {
        var permits = (int)Math.Clamp(wanted, 1, share);
        var own = await shares.AcquireAsync(tenant, permits, cancellation);
        RateLimitLease? common = null;
        try
        {
            if (own.IsAcquired)
                common = await all.AcquireAsync(permits, cancellation);
            return common is { IsAcquired: true } ? new Both(own, common) : null;
        }
        finally
        {
            if (common is not { IsAcquired: true })
                own.Dispose();
        }
    }

    public void Dispose()
    {
        shares.Dispose();
        all.Dispose();
    }

    private static ConcurrencyLimiterOptions Queued(int permits) =>
        new() { PermitLimit = permits, QueueLimit = int.MaxValue };

    private sealed class Both(RateLimitLease own, RateLimitLease common) : IDisposable
    {
        public void Dispose()
        {
            common.Dispose();
            own.Dispose();
        }
    }
}
