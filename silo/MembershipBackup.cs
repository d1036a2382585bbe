using Microsoft.Extensions.Hosting;
using StackExchange.Redis;

namespace CfdCluster.Silo;

/// <summary>
/// Puts the membership table back if Redis restarts without it. Otherwise the running silos could neither vote a dead
/// one out nor be found by a new one.
/// </summary>
internal sealed class MembershipBackup(ConfigurationOptions redis, RedisKey table) : BackgroundService
{
    private static readonly TimeSpan Period = TimeSpan.FromSeconds(1);

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        await using var connection = await ConnectionMultiplexer.ConnectAsync(redis);
        var database = connection.GetDatabase();
        for (HashEntry[] copy = []; ; await Task.Delay(Period, stoppingToken))
        {
            try
            {
                if (await database.HashGetAllAsync(table) is { Length: > 0 } rows)
                    copy = rows;
                else
                {
                    var restore = database.CreateTransaction();
                    restore.AddCondition(Condition.KeyNotExists(table));
                    _ = restore.HashSetAsync(table, copy);
                    await restore.ExecuteAsync();
                }
            }
            catch (Exception failure) when (failure is RedisException or TimeoutException)
            {
                // Redis is still away. Orleans logs that itself.
            }
        }
    }
}
