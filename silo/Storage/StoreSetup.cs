using CfdCluster.Contracts;
using CfdCluster.Grains;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace CfdCluster.Silo.Storage;

/// <summary>The services of a silo that has a store: tenants, models and jobs.</summary>
internal static class StoreSetup
{
    public static void AddStore(this IServiceCollection services, Database database, IModelStore models)
    {
        services
            .AddSingleton(provider =>
            {
                database.Health.Log = provider.GetRequiredService<ILogger<StoreHealth>>();
                return database;
            })
            .AddSingleton(models)
            .AddSingleton<ITenantStore, SqlTenantStore>()
            .AddSingleton<IJobStore, SqlJobStore>()
            .AddSingleton<IJobResults, SqlJobResults>()
            .AddSingleton<IIncomingGrainCallFilter, StoreFailover>()
            .AddSingleton<JobRunner>()
            .AddSingleton<ShardSolver>()
            .AddSingleton<TrainingStep>()
            .AddSingleton<SiloMetrics>()
            .AddHostedService<JobKeeper>()
            .AddHostedService<SqlUpkeep>()
            .AddHostedService(provider => provider.GetRequiredService<SiloMetrics>());
        if (database.File is { } file)
            services.AddSingleton<IStoreBackup>(new SqliteBackup(file));
    }
}
