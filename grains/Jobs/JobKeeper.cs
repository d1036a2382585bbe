using CfdCluster.Contracts.Faults;
using CfdCluster.Grains.Storage;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace CfdCluster.Grains.Jobs;

/// <summary>Runs on every silo. It wakes the grain of each unfinished job, which is how jobs resume.</summary>
internal sealed partial class JobKeeper(IJobStore jobs, IGrainFactory grains, ILogger<JobKeeper> log)
    : BackgroundService
{
    private static readonly TimeSpan Round = TimeSpan.FromSeconds(2);

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        while (!stoppingToken.IsCancellationRequested)
        {
            try
            {
                // A call to a silo that has just died takes long to fail, and must not hold up the next round.
                foreach (var (tenant, id) in await jobs.Running().WaitAsync(stoppingToken))
                    JobGrain.Of(grains, tenant, id).Resume().Ignore();
            }
            catch (FaultException)
            {
                // The store has logged and counted its own error.
            }
            catch (Exception failure) when (!stoppingToken.IsCancellationRequested)
            {
                LogFailure(log, failure.Message);
            }
            await Task.Delay(Round, stoppingToken);
        }
    }

    [LoggerMessage(LogLevel.Warning, "Jobs cannot be checked: {Reason}")]
    private static partial void LogFailure(ILogger log, string reason);
}
