using CfdCluster.Contracts.Queries;
using CfdCluster.Core.Queries;
using CfdCluster.Grains.Compute;
using CfdCluster.Grains.Queries;
using CfdCluster.Grains.Subdiagrams;
using CfdCluster.Inference;
using CfdCluster.Silo.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Orleans.Configuration;
using Orleans.TestingHost;

[assembly: CollectionBehavior(DisableTestParallelization = true)]

namespace CfdCluster.Grains.Tests;

/// <summary>A test cluster, with a hook that runs before each call to a subdiagram grain.</summary>
public sealed class QueryCluster : IAsyncLifetime, IAsyncDisposable
{
    private readonly MemoryModelStore models = new();

    internal InProcessTestCluster Hosts { get; private set; } = null!;

    internal short Silos { get; init; } = 2;

    /// <summary>The silos take these in turn.</summary>
    internal SiloBudget[] Budgets { get; init; } = [new(Threads: 2, Memory: 1 << 30)];

    internal Func<AttemptSpec, AttemptSpec>? ChangeAdmission { get; set; }

    internal Func<string, SiloAddress, Task>? BeforeCall { get; set; }

    internal IEnumerable<T> Services<T>()
        where T : notnull => Hosts.GetActiveSilos().Select(silo => silo.ServiceProvider.GetRequiredService<T>());

    public async Task InitializeAsync()
    {
        var builder = new InProcessTestClusterBuilder(Silos);
        var started = 0;
        builder.Options.ConfigureFileLogging = false;
        builder.ConfigureHost(host => host.Logging.ClearProviders());
        builder.ConfigureSilo(
            (_, silo) =>
                silo.AddCfd(Budgets[Interlocked.Increment(ref started) % Budgets.Length], models)
                    .Configure<ClusterMembershipOptions>(options =>
                        (options.ProbeTimeout, options.NumVotesForDeathDeclaration) = (TimeSpan.FromSeconds(1), 1)
                    )
                    .AddIncomingGrainCallFilter(async call =>
                    {
                        if (call.Grain is SubdiagramGrain or AnswerGrain && BeforeCall is { } hook)
                            await hook(call.MethodName, call.TargetContext.Address.SiloAddress!);
                        if (call.Grain is SiloService && call.MethodName == "Admit" && ChangeAdmission is { } change)
                            call.Request.SetArgument(0, change((AttemptSpec)call.Request.GetArgument(0)!));
                        await call.Invoke();
                    })
        );
        Hosts = builder.Build();
        await Hosts.DeployAsync();
        foreach (var manifest in Services<IClusterManifestProvider>())
            await Wait.Until(() => manifest.Current.Silos.Count == Silos);
    }

    public async Task DisposeAsync() => await Hosts.DisposeAsync();

    async ValueTask IAsyncDisposable.DisposeAsync() => await DisposeAsync();

    internal async Task<Result> Solve(
        Case sample,
        Split split,
        Tasks tasks = Case.AllTasks,
        string tenant = "a",
        CancellationToken cancellation = default
    )
    {
        var query = QuerySpec.Of(
            models.Add(tenant, sample.Source),
            sample.Query(split, tasks) with
            {
                WantsStats = true,
            }
        );
        return ResultJson.Read(
            sample.Kind,
            (
                await Hosts.Client.Ask(query, cancellation).WaitAsync(TimeSpan.FromMinutes(2), CancellationToken.None)
            ).Json
        );
    }
}
