using CfdCluster.Contracts.Cluster;
using Microsoft.Extensions.Hosting;
using Orleans.Messaging;

namespace CfdCluster.Gateway.Cluster;

/// <summary>
/// Raises an interruption when a silo leaves the cluster. A call reaches its grain through any silo, so the one that
/// died under it may be one to which this gateway had no connection.
/// </summary>
internal sealed class SiloListWatch(IGatewayListProvider list, Interruptions interruptions) : BackgroundService
{
    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        IList<Uri> known = [];
        using var timer = new PeriodicTimer(list.MaxStaleness);
        do
        {
            var reading = list.GetGateways();
            await ((Task)reading.WaitAsync(stoppingToken)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

            // Orleans reads the same list, and logs why it cannot.
            if (!reading.IsCompletedSuccessfully)
                continue;
            if (known.Except(reading.Result).Any())
                interruptions.Raise();
            known = reading.Result;
        } while (await timer.WaitForNextTickAsync(stoppingToken));
    }
}
