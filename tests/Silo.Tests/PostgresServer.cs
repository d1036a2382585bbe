using CfdCluster.Contracts.Tenants;
using CfdCluster.Silo.Storage;

namespace CfdCluster.Silo.Tests;

/// <summary>A real PostgreSQL with its default settings, which starts when a test first wants a database.</summary>
public sealed class PostgresServer : IAsyncLifetime, IAsyncDisposable
{
    private LocalCluster? cluster;

    public Task InitializeAsync() => Task.CompletedTask;

    public Task DisposeAsync() => cluster?.DisposeAsync().AsTask() ?? Task.CompletedTask;

    ValueTask IAsyncDisposable.DisposeAsync() => new(DisposeAsync());

    internal SilentRelay Relay() => new(new Npgsql.NpgsqlConnectionStringBuilder(cluster!.Postgres).Port);

    /// <summary>The connection string of a new, empty database.</summary>
    internal async Task<string> NewDatabase()
    {
        if (cluster is null)
        {
            cluster = new();
            await cluster.Run("start postgres");
        }
        var name = $"test_{ApiKeys.NewId()}";
        using var admin = Database.Postgres(cluster.Postgres);
        await admin.Read(session => session.RunScript($"CREATE DATABASE {name}"), Cfd.Patience);
        return $"{cluster.Postgres};Database={name}";
    }
}
