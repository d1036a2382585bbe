using System.Threading.RateLimiting;

namespace CfdCluster.Grains.Tenants;

/// <summary>Holds a tenant to its requests a second, by a token bucket that holds one second's requests.</summary>
internal sealed class RequestRate : IDisposable
{
    /// <summary>A quota may be any positive number, but a bucket's period must fit a time span.</summary>
    private const double LongestPeriodSeconds = 1e11;

    private TokenBucketRateLimiter? bucket;
    private double bucketRate;

    /// <summary>Counts one request, unless it would pass the quota.</summary>
    public bool TryTake(double perSecond)
    {
        // A bucket's rate cannot be changed, so a new quota starts with a new, full bucket.
        if (bucket is null || perSecond != bucketRate)
        {
            bucket?.Dispose();
            bucket = NewBucket(perSecond);
            bucketRate = perSecond;
        }
        bucket.TryReplenish();
        using var lease = bucket.AttemptAcquire();
        return lease.IsAcquired;
    }

    public void Dispose() => bucket?.Dispose();

    /// <summary>
    /// Tokens are whole numbers, so the period makes up the rate: half a request a second is one token in two seconds.
    /// Without a timer the bucket gains tokens in proportion to the time since the last request.
    /// </summary>
    private static TokenBucketRateLimiter NewBucket(double perSecond)
    {
        var tokens = (int)Math.Clamp(Math.Ceiling(perSecond), 1, int.MaxValue);
        var periodSeconds = Math.Clamp(tokens / perSecond, 1, LongestPeriodSeconds);
        return new(
            new()
            {
                TokenLimit = tokens,
                TokensPerPeriod = tokens,
                ReplenishmentPeriod = TimeSpan.FromSeconds(periodSeconds),
                AutoReplenishment = false,
            }
        );
    }
}
