using System.Data.Common;
using System.Runtime.CompilerServices;
using Microsoft.Data.Sqlite;
using Npgsql;
using Polly;
using Polly.Retry;

namespace CfdCluster.Silo.Storage;

/// <summary>
/// SQLite or PostgreSQL behind one set of statements. A call is tried again after a passing error, and ends by its
/// deadline whatever the database does.
/// </summary>
internal sealed class Database : IDisposable
{
    /// <summary>Sixteen silos fit in the 97 connections that PostgreSQL gives its users by default.</summary>
    public const int DefaultConnections = 6;

    /// <summary>Writers leave this many of PostgreSQL's connections to readers.</summary>
    private const int ReadersConnections = 2;

    /// <summary>Well below the 10 seconds of a grain call, so that the caller learns the cause.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(7);

    /// <summary>
    /// PostgreSQL ends the transaction of a silo that is paused or cut off, soon enough for a call that waits for its
    /// locks to succeed. The settings are local so that they also hold behind a pooler such as PgBouncer.
    /// </summary>
    private const string PostgresWriteSettings = """
        SET LOCAL idle_in_transaction_session_timeout = '5s';
        SET LOCAL lock_timeout = '3s'
        """;

    /// <summary>Deleted content is overwritten with zeros, and a log that has grown large is cut back.</summary>
    private const string SqliteWriteSettings = "PRAGMA secure_delete = ON; PRAGMA journal_size_limit = 67108864";

    /// <summary>A call's deadline ends its tries, so their number has no limit.</summary>
    private static readonly ResiliencePipeline WhilePassing = new ResiliencePipelineBuilder()
        .AddRetry(
            new RetryStrategyOptions
            {
                MaxRetryAttempts = int.MaxValue,
                BackoffType = DelayBackoffType.Exponential,
                Delay = TimeSpan.FromMilliseconds(50),
                MaxDelay = TimeSpan.FromMilliseconds(800),
                ShouldHandle = new PredicateBuilder().Handle<Exception>(StoreError.IsPassing),
            }
        )
        .Build();

    private readonly DbDataSource source;

    /// <summary>
    /// SQLite has one writer and makes the others poll, so taking turns here is quicker. On PostgreSQL this keeps
    /// writers that wait for a lock from taking every connection.
    /// </summary>
    private readonly SemaphoreSlim writers;

    private Database(DbDataSource source, int writers, string? file)
    {
        this.source = source;
        this.writers = new(writers);
        File = file;
        Purger = new(this);
    }

    /// <summary>SQLite's file, or null for PostgreSQL.</summary>
    public string? File { get; }

    public bool IsSqlite => File is not null;

    public StoreHealth Health { get; } = new();

    public Purger Purger { get; }

    public static Database Sqlite(string path)
    {
        // The driver's own wait for a lock cannot be cancelled, so it is kept to a second.
        var settings = new SqliteConnectionStringBuilder
        {
            DataSource = path,
            ForeignKeys = true,
            DefaultTimeout = 1,
        };
        return new(SqliteFactory.Instance.CreateDataSource(settings.ToString()), writers: 1, Path.GetFullPath(path));
    }

    public static Database Postgres(string connectionString)
    {
        var settings = new NpgsqlConnectionStringBuilder(connectionString);
        SetDefault("Maximum Pool Size", Math.Max(DefaultConnections, settings.MinPoolSize));
        SetDefault("GSS Encryption Mode", GssEncryptionMode.Disable);
        SetDefault("Application Name", "cfd");
        SetDefault("Timeout", 5);

        // A connection whose call has passed its deadline is closed, with no wait for the server's word.
        SetDefault("Cancellation Timeout", -1);
        var writers = Math.Max(1, settings.MaxPoolSize - ReadersConnections);
        return new(NpgsqlDataSource.Create(settings), writers, file: null);

        void SetDefault(string key, object value)
        {
            if (!settings.ShouldSerialize(key))
                settings[key] = value;
        }
    }

    /// <summary>Statements outside any transaction.</summary>
    public Task<T> Read<T>(Func<Session, Task<T>> work, TimeSpan? patience = null)
    {
        return Run(OnConnection, patience ?? Patience, write: null);

        async Task<T> OnConnection(Deadline deadline)
        {
            await using var connection = await source.OpenConnectionAsync(deadline.Passed);
            return await work(new(connection, transaction: null, deadline));
        }
    }

    /// <summary>One transaction. It may run again after it has committed, so the work must be safe to repeat.</summary>
    public Task<T> Write<T>(Func<Session, Task<T>> work, [CallerMemberName] string name = "")
    {
        return AsWriter(InTransaction, name);

        async Task<T> InTransaction(DbConnection connection, Deadline deadline)
        {
            await using var transaction = await connection.BeginTransactionAsync(deadline.Passed);
            var session = new Session(connection, transaction, deadline);
            if (!IsSqlite)
                await session.RunScript(PostgresWriteSettings);
            var result = await work(session);
            await transaction.CommitAsync(deadline.Passed);
            return result;
        }
    }

    public Task Write(Func<Session, Task> work, [CallerMemberName] string name = "") =>
        Write(
            async session =>
            {
                await work(session);
                return true;
            },
            name
        );

    /// <summary>For SQLite's statements that need the writer's turn but cannot run in a transaction.</summary>
    public Task<T> Maintain<T>(Func<Session, Task<T>> work, [CallerMemberName] string name = "") =>
        AsWriter((connection, deadline) => work(new(connection, transaction: null, deadline)), name);

    public void Dispose()
    {
        CloseIdleConnections();
        source.Dispose();
    }

    private Task<T> AsWriter<T>(Func<DbConnection, Deadline, Task<T>> work, string name)
    {
        return Run(InTurn, Patience, name);

        async Task<T> InTurn(Deadline deadline)
        {
            await writers.WaitAsync(deadline.Passed);
            try
            {
                await using var connection = await source.OpenConnectionAsync(deadline.Passed);
                if (IsSqlite)
                    await new Session(connection, transaction: null, deadline).RunScript(SqliteWriteSettings);
                return await work(connection, deadline);
            }
            finally
            {
                writers.Release();
            }
        }
    }

    /// <summary>
    /// Tries the work until it succeeds, meets an error that will not pass, or runs out of time. The deadline is not
    /// Polly's timeout, which waits for the work to heed its cancellation: neither driver always does that at once.
    /// </summary>
    private async Task<T> Run<T>(Func<Deadline, Task<T>> work, TimeSpan patience, string? write)
    {
        var passed = new CancellationTokenSource();
        var deadline = new Deadline(patience, passed.Token);
        var lastError = StoreError.Silence;

        // SQLite's calls block, so they are kept off the grain scheduler.
        var trying = Task.Run(async () => await WhilePassing.ExecuteAsync(_ => TryOnce(), deadline.Passed));
        await deadline.WaitFor(trying).ConfigureAwait(false);
        if (trying.IsCompleted)
            return await trying.ConfigureAwait(false);

        // Npgsql cancels by connecting to the server again, and blocks meanwhile. That must not take a thread of the
        // pool, which the silo needs to answer its probes.
        trying.Ignore();
        new Thread(() => GiveUp(passed)) { IsBackground = true, Name = "cfd store deadline" }.Start();
        throw Health.NoteFailure(lastError, write);

        async ValueTask<T> TryOnce()
        {
            try
            {
                var result = await work(deadline);
                if (write is not null)
                    Health.NoteSuccess(write);
                return result;
            }
            catch (Exception failure) when (!passed.IsCancellationRequested && StoreError.Of(failure) is { } error)
            {
                // An open connection stays read-only after its file is mended, or another server takes over.
                if (error.Kind == StoreErrorKind.Lasting)
                    CloseIdleConnections();
                if (error.Kind != StoreErrorKind.Passing)
                    throw Health.NoteFailure(error, write);
                lastError = error;
                throw;
            }
        }
    }

    private void GiveUp(CancellationTokenSource passed)
    {
        try
        {
            // The idle connections may be as dead as this one, and each would cost a call its whole deadline.
            CloseIdleConnections();
            passed.Cancel();
        }
        catch (Exception failure) when (failure is AggregateException or ObjectDisposedException)
        {
            // The connection has broken by itself, which is all that was wanted.
        }
    }

    private void CloseIdleConnections()
    {
        if (source is NpgsqlDataSource postgres)
            postgres.Clear();
        else
            SqliteConnection.ClearPool(new(source.ConnectionString));
    }
}
