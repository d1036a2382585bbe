using System.Net;
using System.Net.Sockets;
using CfdCluster.Contracts.Cluster;
using CfdCluster.Grains.Compute;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Orleans.Configuration;

namespace CfdCluster.Silo.Hosting;

/// <summary>Several silos and a client in this process, talking over loopback on free ports.</summary>
internal sealed class EmbeddedCluster : IAsyncDisposable
{
    private const int Tries = 3;

    private readonly List<IHost> hosts = [];

    public MemoryModelStore Models { get; } = new();

    public IEnumerable<IServiceProvider> Silos => hosts.SkipLast(1).Select(host => host.Services);

    public IGrainFactory Client => hosts[^1].Services.GetRequiredService<IClusterClient>();

    public static async Task<EmbeddedCluster> Start(int silos, SiloBudget budget, CancellationToken cancellation)
    {
        for (var tries = 1; ; tries++)
        {
            var cluster = new EmbeddedCluster();
            try
            {
                await cluster.StartHosts(silos, budget, cancellation);
                return cluster;
            }
            catch (Exception failure) when (tries < Tries && failure is not OperationCanceledException)
            {
                // Another process can take a port between our finding it free and our binding it.
                await cluster.DisposeAsync();
            }
        }
    }

    public static int[] FreePorts(int count)
    {
        var sockets = Enumerable
            .Range(0, count)
            .Select(_ => new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp))
            .ToList();
        sockets.ForEach(socket => socket.Bind(new IPEndPoint(IPAddress.Loopback, 0)));
        int[] ports = [.. sockets.Select(socket => ((IPEndPoint)socket.LocalEndPoint!).Port)];
        sockets.ForEach(socket => socket.Dispose());
        return ports;
    }

    /// <summary>Nothing here is durable, so the silos stop without handing anything over.</summary>
    public async ValueTask DisposeAsync() =>
        await Task.WhenAll(hosts.Select(host => host.StopAsync(new CancellationToken(canceled: true))))
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

    private async Task StartHosts(int silos, SiloBudget budget, CancellationToken cancellation)
    {
        var (ports, id) = (FreePorts(2 * silos), Guid.NewGuid().ToString("n"));
        await StartSilo(0);
        await Task.WhenAll(Enumerable.Range(1, silos - 1).Select(StartSilo));

        // Until a silo has heard what grains the others can host, it places them all on itself.
        foreach (var manifest in hosts.Select(host => host.Services.GetRequiredService<IClusterManifestProvider>()))
            while (manifest.Current.Silos.Count < silos)
                await Task.Delay(5, cancellation);

        await StartHost(host =>
            host.UseOrleansClient(client =>
                client
                    .UseLocalhostClustering(ports[silos..], id, id)
                    .Configure<ClientMessagingOptions>(options =>
                        options.MaxMessageBodySize = Messages.MostBytes
                    )
            )
        );

        Task StartSilo(int index) =>
            StartHost(host =>
                host.UseOrleans(silo =>
                    silo.UseLocalhostClustering(
                            ports[index],
                            ports[silos + index],
                            new(IPAddress.Loopback, ports[0]),
                            id,
                            id
                        )
                        .AddCfd(budget, Models)
                )
            );

        Task StartHost(Action<HostApplicationBuilder> configure)
        {
            var builder = Host.CreateEmptyApplicationBuilder(null);
            builder.Services.AddSingleton<IHostLifetime, OwnedLifetime>();
            configure(builder);
            hosts.Add(builder.Build());
            return hosts[^1].StartAsync(cancellation);
        }
    }

    /// <summary>Leaves Ctrl-C to the program that owns the cluster.</summary>
    private sealed class OwnedLifetime : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
