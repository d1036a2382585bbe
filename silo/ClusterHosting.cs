using CfdCluster.Silo.Storage;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Orleans.Configuration;
using StackExchange.Redis;

namespace CfdCluster.Silo;

/// <summary>The three parts that a server process can play in a cluster.</summary>
internal static class ClusterHosting
{
    /// <summary>A call that a dead silo will never answer is given up and tried again after this.</summary>
    private static readonly TimeSpan CallTimeout = TimeSpan.FromSeconds(10);

    /// <summary>
    /// A cluster of one, with SQLite. Its membership is in memory, so it restarts at once after a crash.
    /// </summary>
    public static async Task AddLoneSilo(this IHostApplicationBuilder host, ServerSettings settings)
    {
        // The services keep the lock alive until the process ends.
        host.Services.AddSingleton(ClaimFolder(settings.Data));
        await AddSilo(host, settings, Database.Sqlite(Path.Combine(settings.Data, "cfd.db")), silo =>
            silo.UseLocalhostClustering(EmbeddedCluster.FreePorts(1)[0], gatewayPort: 0)
        );
    }

    /// <summary>One silo of many, with membership in Redis and state in PostgreSQL.</summary>
    public static async Task AddClusterSilo(this IHostApplicationBuilder host, ServerSettings settings)
    {
        var (address, redis) = (settings.ListeningAddress(), Redis(settings));
        var tls = settings.Tls.IsSet ? MutualTls.Configure(settings.Tls) : null;
        await AddSilo(host, settings, Postgres(settings), silo =>
        {
            silo.Configure<ClusterOptions>(options => options.ClusterId = options.ServiceId = settings.ClusterId)
                .UseRedisClustering(options =>
                    (options.ConfigurationOptions, options.CreateRedisKey) = (redis, _ => MembershipKey(settings))
                )
                .ConfigureEndpoints(address, settings.SiloPort, settings.ClientPort)
                .Configure<ClusterMembershipOptions>(options =>
                {
                    // A dead silo is voted out in about six seconds, and a cluster that died whole does not wait for
                    // its old selves.
                    (options.ProbeTimeout, options.MinProbeTimeout, options.MaxProbeTimeout) = (
                        TimeSpan.FromSeconds(1.5),
                        TimeSpan.FromSeconds(1.5),
                        TimeSpan.FromSeconds(3)
                    );
                    (options.IAmAliveTablePublishTimeout, options.TableRefreshTimeout) = (
                        TimeSpan.FromSeconds(2),
                        TimeSpan.FromSeconds(5)
                    );
                });
            if (tls is not null)
                silo.UseTls(tls);
        });
        host.Services.AddHostedService(_ => new MembershipBackup(redis, MembershipKey(settings)));
    }

    /// <summary>A client of the silos. It waits for them if they are not there yet.</summary>
    public static void AddClusterClient(this IHostApplicationBuilder host, ServerSettings settings) =>
        host.UseOrleansClient(client =>
        {
            var redis = Redis(settings);
            client
                .Configure<ClusterOptions>(options => options.ClusterId = options.ServiceId = settings.ClusterId)
                .UseRedisClustering(options =>
                    (options.ConfigurationOptions, options.CreateRedisKey) = (redis, _ => MembershipKey(settings))
                )
                .Configure<GatewayOptions>(options => options.GatewayListRefreshPeriod = TimeSpan.FromSeconds(3))
                .Configure<ClientMessagingOptions>(options =>
                    (options.MaxMessageBodySize, options.ResponseTimeout) = (SiloSetup.MostMessageBytes, CallTimeout)
                )
                .UseConnectionRetryFilter(
                    async (_, cancellation) =>
                    {
                        await Task.Delay(TimeSpan.FromSeconds(1), cancellation);
                        return true;
                    }
                );
            if (settings.Tls.IsSet)
                client.UseTls(MutualTls.Configure(settings.Tls));
        });

    private static async Task AddSilo(
        IHostApplicationBuilder host,
        ServerSettings settings,
        Database database,
        Action<ISiloBuilder> join
    )
    {
        var (budget, models) = (settings.Budget(), new SqlModelStore(database));
        await Schema.Migrate(database);
        host.UseOrleans(silo =>
            join(
                silo.AddCfd(budget, models)
                    .Configure<SiloMessagingOptions>(options => options.ResponseTimeout = CallTimeout)
            )
        );
        host.Services.AddStore(database, models);
    }

    private static RedisKey MembershipKey(ServerSettings settings) => $"{settings.ClusterId}/members";

    private static ConfigurationOptions Redis(ServerSettings settings)
    {
        var options = ConfigurationOptions.Parse(
            settings.Redis ?? throw new InputException("set Cfd:Redis, for example with Cfd__Redis=localhost:6379")
        );
        (options.AbortOnConnectFail, options.ReconnectRetryPolicy) = (false, new LinearRetry(1000));
        return options;
    }

    private static Database Postgres(ServerSettings settings) =>
        Database.Postgres(
            settings.Postgres
                ?? throw new InputException(
                    "set Cfd:Postgres, for example with Cfd__Postgres='Host=localhost;Database=cfd;Username=cfd'"
                )
        );

    /// <summary>Two servers on one folder would each cache keys and versions that the other changes.</summary>
    private static FileStream ClaimFolder(string folder)
    {
        try
        {
            if (OperatingSystem.IsWindows())
                Directory.CreateDirectory(folder);
            else
                Directory.CreateDirectory(
                    folder,
                    UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute
                );
            return new(Path.Combine(folder, "lock"), FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            throw new InputException(
                $"the data folder cannot be used, or another server has it: {failure.Message}",
                folder
            );
        }
    }
}
