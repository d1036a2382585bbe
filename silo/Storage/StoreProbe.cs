using System.Diagnostics;
using System.Security.Cryptography;
using CfdCluster.Contracts.Faults;
using CfdCluster.Grains.Storage;

namespace CfdCluster.Silo.Storage;

/// <summary>Finds out whether the store can be read and written, even when nobody is using it.</summary>
internal sealed class StoreProbe(Database database)
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan BetweenWrites = TimeSpan.FromSeconds(1);

    /// <summary>The tables that must be there, each with any one of its columns.</summary>
    private static readonly (string Table, string Column)[] Tables =
    [
        ("tenants", "created"),
        ("api_keys", "created"),
        ("sources", "bytes"),
        ("versions", "created"),
        ("jobs", "created"),
        ("shards", "count"),
        ("runs", "count"),
        ("purges", "tenant"),
    ];

    private static readonly string TouchEveryTable = string.Concat(Tables.Select(one => Touch(one.Table, one.Column)));

    private readonly Lock sync = new();
    private Task writing = Task.CompletedTask;
    private long written;

    /// <summary>Why the store cannot be read from this silo, or null if it can.</summary>
    public async Task<string?> Trouble()
    {
        try
        {
            await database.Read(session => session.Number($"SELECT MAX(version) FROM schema_versions"), Patience);
            return null;
        }
        catch (FaultException fault)
        {
            return fault.Message;
        }
    }

    /// <summary>A write that is only waiting for its turn does not make the store unready.</summary>
    public async Task<bool> IsReady()
    {
        var reading = Trouble();
        await SharedWrite().WaitAsync(Patience).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return await reading is null && !database.Health.HasFailingWrites;
    }

    /// <summary>These change no row, but fail if the table is missing or a right to it has been revoked.</summary>
    private static string Touch(string table, string column) =>
        $"""
        INSERT INTO {table} SELECT * FROM {table} WHERE 1 = 0;
        UPDATE {table} SET {column} = {column} WHERE 1 = 0;
        DELETE FROM {table} WHERE 1 = 0;
        """;

    /// <summary>Anyone may ask for the health, so callers share one write.</summary>
    private Task SharedWrite()
    {
        lock (sync)
        {
            if (writing.IsCompleted && Stopwatch.GetElapsedTime(written) > BetweenWrites)
            {
                written = Stopwatch.GetTimestamp();
                writing = Probe();
                writing.Ignore();
            }
            return writing;
        }
    }

    private async Task Probe()
    {
        // A full disk may still take a small row. Random bytes cannot be compressed into one.
        var filler = database.Health.DoubtsRoom ? RandomNumberGenerator.GetBytes(ResultRun.PartBytes) : null;
        await database.Write(async session =>
        {
            await session.RunScript(TouchEveryTable);
            await session.Run(
                $"""
                INSERT INTO probes VALUES (0, {Session.Now}, {filler})
                ON CONFLICT (id) DO UPDATE SET written = excluded.written, filler = excluded.filler
                """
            );
        });
        database.Health.DoubtsRoom = database.Health.HasFailingWrites;
    }
}
