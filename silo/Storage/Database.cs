using System.Data.Common;
using System.Diagnostics;
using CfdCluster.Contracts;
using Microsoft.Data.Sqlite;
using Npgsql;

namespace CfdCluster.Silo.Storage;

/// <summary>
/// SQLite or PostgreSQL behind one set of statements. Work that meets a restarting database is tried again.
/// </summary>
internal sealed class Database : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(8),
        Pause = TimeSpan.FromMilliseconds(200);

    private readonly DbDataSource source;

    /// <summary>SQLite has one writer, and makes the others poll. Taking turns here is quicker.</summary>
    private readonly SemaphoreSlim? writer;

    private Database(DbDataSource source, bool isSqlite) => (this.source, writer) = (source, isSqlite ? new(1) : null);

    public bool IsSqlite => writer is not null;

    public static Database Sqlite(string path) =>
        new(
            SqliteFactory.Instance.CreateDataSource(
                new SqliteConnectionStringBuilder { DataSource = path, ForeignKeys = true }.ToString()
            ),
            isSqlite: true
        );

    public static Database Postgres(string connectionString)
    {
        var settings = new NpgsqlConnectionStringBuilder(connectionString);
        if (!settings.ShouldSerialize("Maximum Pool Size"))
            settings.MaxPoolSize = 16;
        if (!settings.ShouldSerialize("GSS Encryption Mode"))
            settings.GssEncryptionMode = GssEncryptionMode.Disable;
        return new(NpgsqlDataSource.Create(settings), isSqlite: false);
    }

    public Task<T> Read<T>(Func<Session, Task<T>> work, TimeSpan? patience = null) =>
        Run(connection => work(new(connection, null)), patience ?? Patience);

    /// <summary>One transaction. It may run again after it has committed, so the work must be safe to repeat.</summary>
    public Task<T> Write<T>(Func<Session, Task<T>> work) =>
        Run(
            async connection =>
            {
                if (writer is not null)
                    await writer.WaitAsync();
                try
                {
                    await using var transaction = await connection.BeginTransactionAsync();
                    var result = await work(new(connection, transaction));
                    await transaction.CommitAsync();
                    return result;
                }
                finally
                {
                    writer?.Release();
                }
            },
            Patience
        );

    public Task Write(Func<Session, Task> work) =>
        Write(async session =>
        {
            await work(session);
            return true;
        });

    public void Dispose()
    {
        if (IsSqlite)
            SqliteConnection.ClearPool(new(source.ConnectionString));
        source.Dispose();
    }

    /// <summary>SQLite's calls block, so they are kept off the grain scheduler.</summary>
    private Task<T> Run<T>(Func<DbConnection, Task<T>> work, TimeSpan patience) =>
        Task.Run(async () =>
        {
            for (var clock = Stopwatch.StartNew(); ; await Task.Delay(Pause))
            {
                try
                {
                    await using var connection = await source.OpenConnectionAsync();
                    return await work(connection);
                }
                catch (DbException failure)
                {
                    if (!failure.IsTransient || clock.Elapsed >= patience)
                        throw new FaultException(Fault.Unavailable, $"the store is not available: {failure.Message}");
                }
            }
        });
}
