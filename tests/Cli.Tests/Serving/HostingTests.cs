using CfdCluster.Silo.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace CfdCluster.Cli.Tests;

[Collection(nameof(Processes))]
public class HostingTests(SharedServers servers)
{
    [SkippableFact]
    public async Task A_server_watches_no_folders()
    {
        Folders.Require(OperatingSystem.IsLinux(), "inotify is Linux's");
        var server = await servers.SingleUser();
        var descriptors = new DirectoryInfo($"/proc/{server.Process.Id}/fd").GetFiles();
        Assert.DoesNotContain("anon_inode:inotify", descriptors.Select(descriptor => descriptor.LinkTarget));
    }

    [Fact]
    public async Task A_budget_that_the_heap_cannot_hold_is_reported()
    {
        // This is the limit that .NET sets in a container of 600 MB, half as much again as the budget.
        await using var server = new ServeProcess(["--memory", "400MB"], ("DOTNET_GCHeapHardLimit", "1C200000"));
        await server.Start();
        await Wait.Until(() => server.Log.Contains("heap is limited to 450"));
    }

    [Fact]
    public async Task A_service_that_fails_gives_the_process_a_cause_to_exit_with()
    {
        var builder = Host.CreateEmptyApplicationBuilder(null);
        ClusterLife.Add(builder.Services, () => builder.Services.AddHostedService<Failing>());
        using var host = builder.Build();
        await host.StartAsync();

        var cause = await host.Services.GetRequiredService<ClusterLife>().Failed.WaitAsync(Cfd.Patience);
        Assert.Equal("Failing has failed: the disk is on fire", cause);
    }

    private sealed class Failing : BackgroundService
    {
        protected override async Task ExecuteAsync(CancellationToken stoppingToken)
        {
            await Task.Yield();
            throw new IOException("the disk is on fire");
        }
    }
}
