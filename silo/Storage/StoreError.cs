using System.Data.Common;
using System.Net.Sockets;
using System.Security.Authentication;
using Microsoft.Data.Sqlite;
using Npgsql;
using SQLitePCL;

namespace CfdCluster.Silo.Storage;

internal enum StoreErrorKind
{
    /// <summary>It ends by itself, like a restart or a lock, so the call is tried again.</summary>
    Passing,

    /// <summary>Someone must mend the store or the settings, so the call fails at once.</summary>
    Lasting,

    /// <summary>The store is sound, but cannot hold a value that a user sent.</summary>
    BadValue,
}

/// <summary>Why a call to the store failed. Tenants see the reason, so it has no address in it.</summary>
internal sealed record StoreError(StoreErrorKind Kind, string Reason)
{
    public static StoreError Silence { get; } = new(StoreErrorKind.Passing, "it does not answer in time");

    /// <summary>The driver's own words, for the log.</summary>
    public string Detail { get; private init; } = Reason;

    /// <summary>Null if the exception is not the store's.</summary>
    public static StoreError? Of(Exception failure) =>
        Classify(failure) is { } error ? error with { Detail = failure.Message } : null;

    public static bool IsPassing(Exception failure) => Classify(failure)?.Kind == StoreErrorKind.Passing;

    private static StoreError? Classify(Exception failure) =>
        failure switch
        {
            SqliteException sqlite => new(KindOfSqlite(sqlite.SqliteErrorCode), sqlite.Message.TrimEnd('.')),
            PostgresException postgres => new(KindOfPostgres(postgres.SqlState), postgres.MessageText),
            NpgsqlException { InnerException: AuthenticationException } => new(
                StoreErrorKind.Lasting,
                "the TLS handshake with it fails"
            ),
            NpgsqlException when failure.Message.StartsWith("No password", StringComparison.Ordinal) => new(
                StoreErrorKind.Lasting,
                "it wants a password, and none is set"
            ),
            DbException or SocketException or IOException or TimeoutException => new(
                StoreErrorKind.Passing,
                "there is no connection to it"
            ),
            _ => null,
        };

    private static StoreErrorKind KindOfSqlite(int code) =>
        code switch
        {
            raw.SQLITE_BUSY or raw.SQLITE_LOCKED or raw.SQLITE_NOMEM or raw.SQLITE_PROTOCOL => StoreErrorKind.Passing,
            raw.SQLITE_TOOBIG => StoreErrorKind.BadValue,
            _ => StoreErrorKind.Lasting,
        };

    /// <summary>Npgsql's own <c>IsTransient</c> will not do: it is true of a full disk and of an I/O error.</summary>
    private static StoreErrorKind KindOfPostgres(string state) =>
        state switch
        {
            PostgresErrorCodes.TooManyConnections
            or PostgresErrorCodes.OutOfMemory
            or PostgresErrorCodes.LockNotAvailable
            or PostgresErrorCodes.ObjectInUse
            or "25P03" // The session was ended for idling in a transaction.
            or ['0', '8', ..] // The connection failed.
            or ['4', '0', ..] // The transaction was rolled back for another's sake.
            or ['5', '7', ..] => // The server is stopping or starting, or cancelled the statement.
            StoreErrorKind.Passing,
            ['2', '2', ..] or PostgresErrorCodes.ProgramLimitExceeded => StoreErrorKind.BadValue,
            _ => StoreErrorKind.Lasting,
        };
}
