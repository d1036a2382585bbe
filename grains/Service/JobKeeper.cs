using CfdCluster.Contracts;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace CfdCluster.Grains;

/// <summary>
/// Runs on every silo. It wakes the grain of each unfinished job, which is how jobs resume, and sweeps up what was left
/// behind.
/// </summary>
internal sealed partial class JobKeeper(
    IJobStore jobs,
    IModelStore models,
    IGrainFactory grains,
    ILogger<JobKeeper> log
) : BackgroundService
{
    private const int RoundsBetweenSweeps = 300;
    private static readonly TimeSpan Round = TimeSpan.FromSeconds(2),
        KeepsUnused = TimeSpan.FromDays(1),
        KeepsUnsealed = TimeSpan.FromHours(6);

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        for (var round = 0; !stoppingToken.IsCancellationRequested; round++)
        {
            try
            {
                // A call to a silo that has just died takes long to fail, and must not hold up the next round.
                foreach (var (tenant, id) in await jobs.Running().WaitAsync(stoppingToken))
                    grains.GetGrain<IJobGrain>($"{tenant}/{id}").Resume().Ignore();
                if (round % RoundsBetweenSweeps == 1)
                {
                    await jobs.Sweep(DateTimeOffset.UtcNow - KeepsUnsealed);
                    await models.Sweep(DateTimeOffset.UtcNow - KeepsUnused);
                }
            }
            catch (Exception failure) when (!stoppingToken.IsCancellationRequested)
            {
                LogNoStore(log, failure.Message);
            }
            await Task.Delay(Round, stoppingToken);
        }
    }

    [LoggerMessage(LogLevel.Warning, "Jobs cannot be checked: {Reason}")]
    private static partial void LogNoStore(ILogger log, string reason);
}
