using CfdCluster.Contracts.Cluster;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;
using Orleans.Configuration;

namespace CfdCluster.Silo.Membership;

/// <summary>
/// Keeps a silo from starting while silos of another release are running. It runs before the store is migrated, so a
/// silo that is refused has changed nothing.
/// </summary>
internal sealed class ReleaseCheck(
    IMembershipTable table,
    IOptions<ClusterMembershipOptions> options,
    ILogger<ReleaseCheck> log
) : IHostedService
{
    /// <summary>A running silo renews its row at least twice within this many of its periods.</summary>
    private const double RenewalPeriods = 2.5;

    private static string Prefix => $"{Release.Name}/";

    /// <summary>The membership table has no place for a release, so a silo's name starts with it.</summary>
    public static string NewSiloName() => Prefix + Guid.NewGuid().ToString("n")[..8];

    public async Task StartAsync(CancellationToken cancellationToken)
    {
        var before = await SilosOfOtherReleases(cancellationToken);
        if (before.Count == 0)
            return;

        // A silo that was killed is still listed as active. Only a running one renews its row.
        await Task.Delay(options.Value.IAmAliveTablePublishTimeout * RenewalPeriods, cancellationToken);
        foreach (var (silo, lastSeen) in await SilosOfOtherReleases(cancellationToken))
        {
            if (lastSeen > before.GetValueOrDefault(silo))
            {
                throw new InputException(
                    $"the silo at {silo.Endpoint} runs another release than this one, {Release.Name}. "
                        + "A cluster runs one release at a time, so stop all of its silos first"
                );
            }
        }
    }

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    /// <summary>The active silos of other releases, and when each last said that it was alive.</summary>
    private async Task<Dictionary<SiloAddress, DateTime>> SilosOfOtherReleases(CancellationToken cancellation)
    {
        MembershipTableData? rows = null;
        await Dependency.WaitFor("Redis", Read, isPassing: _ => true, log, cancellation);
        return rows!
            .Members.Select(row => row.Item1)
            .Where(row => row.Status == SiloStatus.Active)
            .Where(row => !row.SiloName.StartsWith(Prefix, StringComparison.Ordinal))
            .ToDictionary(row => row.SiloAddress, row => row.IAmAliveTime);

        async Task Read()
        {
            await table.InitializeMembershipTableAsync(tryInitTableVersion: true, cancellation);
            rows = await table.ReadAllAsync(cancellation);
        }
    }
}
