using CfdCluster.Contracts.Faults;
using CfdCluster.Silo.Membership;
using CfdCluster.Silo.Storage;
using CfdCluster.Silo.Storage.Migrations;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace CfdCluster.Silo.Hosting;

/// <summary>
/// Brings the store up to this release's schema before the silo starts. It waits for a store that is away.
/// </summary>
internal sealed class StoreMigration(Database database, ILogger<StoreMigration> log) : IHostedService
{
    public Task StartAsync(CancellationToken cancellationToken) =>
        Dependency.WaitFor("the store", () => Schema.Migrate(database), IsPassing, log, cancellationToken);

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    private bool IsPassing(Exception failure) =>
        !database.IsSqlite && failure is FaultException { Kind: Fault.Unavailable, IsLasting: false };
}
