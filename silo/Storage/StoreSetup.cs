using CfdCluster.Grains;
using Microsoft.Extensions.DependencyInjection;

namespace CfdCluster.Silo.Storage;

/// <summary>The services of a silo that has a store: tenants, models and jobs.</summary>
internal static class StoreSetup
{
    public static void AddStore(this IServiceCollection services, Database database, IModelStore models) =>
        services
            .AddSingleton(_ => database)
            .AddSingleton(models)
            .AddSingleton<ITenantStore, SqlTenantStore>()
            .AddSingleton<IJobStore, SqlJobStore>()
            .AddHostedService<JobKeeper>()
            .AddSingleton<TrainingStep>()
            .AddSingleton<SiloMetrics>()
            .AddHostedService(provider => provider.GetRequiredService<SiloMetrics>());
}
