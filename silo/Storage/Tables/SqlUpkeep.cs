using CfdCluster.Contracts.Faults;
using CfdCluster.Grains.Storage;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace CfdCluster.Silo.Storage.Tables;

/// <summary>Runs on every silo. It finishes removals, and sweeps up what was left behind.</summary>
internal sealed partial class SqlUpkeep(Database database, IJobStore jobs, IModelStore models, ILogger<SqlUpkeep> log)
    : BackgroundService
{
    private const int RoundsBetweenSweeps = 300;
    private const int RoundsBetweenTransactionChecks = 15;

    private static readonly TimeSpan Round = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan KeepsUnused = TimeSpan.FromDays(1);
    private static readonly TimeSpan KeepsUnsealed = TimeSpan.FromHours(6);

    /// <summary>More than the deadline of any call, even one that stores the largest model.</summary>
    private static readonly TimeSpan LongestTransaction = TimeSpan.FromMinutes(5);

    /// <summary>
    /// Ends this program's transactions that are old and wait for their silo. PostgreSQL's own timeout misses those
    /// whose silo stopped in the middle of sending a statement. Returns their number.
    /// </summary>
    public static Task<long?> EndAbandonedTransactions(Database database, TimeSpan age) =>
        database.Read(session =>
            session.Number(
                $"""
                SELECT COUNT(pg_terminate_backend(pid)) FROM pg_stat_activity
                WHERE datname = current_database() AND usename = current_user
                  AND application_name = current_setting('application_name')
                  AND backend_xid IS NOT NULL AND wait_event_type = 'Client' AND xact_start < now() - {age}
                """
            )
        );

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        for (var round = 0; !stoppingToken.IsCancellationRequested; round++)
        {
            if (!database.IsSqlite && round % RoundsBetweenTransactionChecks == 1)
                await Try(() => EndAbandonedTransactions(database, LongestTransaction), stoppingToken);
            if (round % RoundsBetweenSweeps == 1)
            {
                await Try(() => jobs.Sweep(DateTimeOffset.UtcNow - KeepsUnsealed), stoppingToken);
                await Try(() => models.Sweep(DateTimeOffset.UtcNow - KeepsUnused), stoppingToken);
            }
            await Try(() => database.Purger.FinishAll(stoppingToken), stoppingToken);
            await Task.Delay(Round, stoppingToken);
        }
    }

    private async Task Try(Func<Task> chore, CancellationToken stopping)
    {
        try
        {
            await chore().WaitAsync(stopping);
        }
        catch (FaultException)
        {
            // The store has logged and counted its own error, and the next round tries again.
        }
        catch (Exception failure) when (!stopping.IsCancellationRequested)
        {
            LogFailure(log, failure);
        }
    }

    [LoggerMessage(LogLevel.Error, "The store's upkeep failed, and will be tried again")]
    private static partial void LogFailure(ILogger log, Exception failure);
}
