using CfdCluster.Contracts.Cluster;
using CfdCluster.Silo.Settings;
using Orleans.Clustering.Redis;
using Orleans.Configuration;
using StackExchange.Redis;

namespace CfdCluster.Silo.Membership;

/// <summary>Where a cluster keeps its membership table.</summary>
internal sealed class RedisMembership
{
    private const int ReconnectMilliseconds = 1000;

    private readonly string clusterId;

    public RedisMembership(ServerSettings settings)
    {
        if (settings.Redis is null)
            throw new InputException("set Cfd:Redis, for example with Cfd__Redis=localhost:6379");
        clusterId = settings.ClusterId;
        Options = ConfigurationOptions.Parse(settings.Redis);
        Options.AbortOnConnectFail = false;
        Options.ReconnectRetryPolicy = new LinearRetry(ReconnectMilliseconds);
    }

    public ConfigurationOptions Options { get; }

    /// <summary>All releases share the table, so that a silo can see those of another.</summary>
    public RedisKey Table => $"{clusterId}/members";

    /// <summary>
    /// Orleans closes a connection whose ends differ in this id, so no message passes between releases.
    /// </summary>
    public void Configure(ClusterOptions options)
    {
        options.ClusterId = $"{clusterId} {Release.Name}";
        options.ServiceId = clusterId;
    }

    public void Configure(RedisClusteringOptions options)
    {
        options.ConfigurationOptions = Options;
        options.CreateRedisKey = _ => Table;
    }

    /// <summary>
    /// A dead silo is voted out in about six seconds, also by the successors of a cluster that died whole.
    /// </summary>
    public static void Configure(ClusterMembershipOptions options)
    {
        options.ProbeTimeout = TimeSpan.FromSeconds(1.5);
        options.MinProbeTimeout = TimeSpan.FromSeconds(1.5);
        options.MaxProbeTimeout = TimeSpan.FromSeconds(3);
        options.IAmAliveTablePublishTimeout = TimeSpan.FromSeconds(2);
        options.TableRefreshTimeout = TimeSpan.FromSeconds(5);
    }
}
