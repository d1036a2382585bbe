using CfdCluster.Grains;
using Microsoft.Extensions.DependencyInjection;
using Orleans.Configuration;

namespace CfdCluster.Silo;

/// <summary>What every silo has, whatever its membership and its store.</summary>
internal static class SiloSetup
{
    /// <summary>Above the largest layer that a plan sends, and the largest input or result.</summary>
    public const int MostMessageBytes = 1 << 30;

    public static ISiloBuilder AddCfd(this ISiloBuilder silo, SiloBudget budget, IModelSources store)
    {
        silo.Services.AddSingleton(budget)
            .AddSingleton(store)
            .AddSingleton<SiloCompute>()
            .AddSingleton<Attempts>()
            .AddSingleton<SiloLosses>();
        return silo.Configure<SiloMessagingOptions>(options => options.MaxMessageBodySize = MostMessageBytes)
            .Configure<GrainCollectionOptions>(options =>
            {
                // Values live in the silo's memo, so an idle activation holds nothing worth its 2 KB.
                options.CollectionQuantum = TimeSpan.FromSeconds(5);
                options.CollectionAge = TimeSpan.FromSeconds(15);
            });
    }
}
