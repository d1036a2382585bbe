using System.Data;
using System.Data.Common;
using System.Globalization;
using System.Runtime.CompilerServices;
using CfdCluster.Contracts.Faults;
using CfdCluster.Core;
using CfdCluster.Text;
using Microsoft.Data.Sqlite;

namespace CfdCluster.Silo.Storage;

/// <summary>
/// Runs statements on one connection. Every hole of an interpolated statement becomes a parameter, never text.
/// </summary>
internal sealed class Session(DbConnection connection, DbTransaction? transaction, Deadline deadline)
{
    /// <summary>A call that moves many bytes gets the time that they take at this rate on top of its own.</summary>
    private const double SlowestBytesPerSecond = 8 << 20;

    private TimeSpan extra;

    public static long Now => DateTimeOffset.UtcNow.ToUnixTimeMilliseconds();

    /// <summary>Extends the call's deadline.</summary>
    public void Allow(TimeSpan time)
    {
        extra += time;
        deadline.Extend(extra);
    }

    /// <summary>
    /// Extends the deadline for bytes to be read or deleted. Those of parameters count by themselves.
    /// </summary>
    public void AllowFor(long bytes) => Allow(TimeSpan.FromSeconds(bytes / SlowestBytesPerSecond));

    /// <summary>Returns the number of rows that the statement changed.</summary>
    public async Task<int> Run(FormattableString statement)
    {
        await using var command = Command(statement);
        return await command.ExecuteNonQueryAsync(deadline.Passed);
    }

    /// <summary>For the schema's own text.</summary>
    public Task<int> RunScript(string script) => Run(FormattableStringFactory.Create(script));

    public async Task<T[]> Rows<T>(FormattableString statement, Func<Row, T> read)
    {
        await using var command = Command(statement);
        await using var reader = await command.ExecuteReaderAsync(deadline.Passed);
        List<T> rows = [];
        while (await reader.ReadAsync(deadline.Passed))
            rows.Add(read(new(reader)));
        return [.. rows];
    }

    /// <summary>The first column of the first row, if there is one and it is not null.</summary>
    public async Task<long?> Number(FormattableString statement)
    {
        await using var command = Command(statement);
        var value = await command.ExecuteScalarAsync(deadline.Passed);
        return value is null or DBNull ? null : Convert.ToInt64(value, CultureInfo.InvariantCulture);
    }

    /// <summary>Reads a shard's results without holding them whole.</summary>
    public async Task<T> StreamResults<T>(string job, long first, Func<Stream, Task<T>> read)
    {
        if (connection is SqliteConnection sqlite)
        {
            var row = await Number($"SELECT rowid FROM shards WHERE job = {job} AND first = {first}");
            await using var blob = new SqliteBlob(sqlite, "shards", "results", row ?? 0, readOnly: true);
            return await read(blob);
        }
        await using var command = Command($"SELECT results FROM shards WHERE job = {job} AND first = {first}");
        await using var reader = await command.ExecuteReaderAsync(CommandBehavior.SequentialAccess, deadline.Passed);
        var hasRow = await reader.ReadAsync(deadline.Passed);
        await using var results = hasRow ? reader.GetStream(0) : Stream.Null;
        return await read(results);
    }

    /// <summary>
    /// Holds a tenant's row until the transaction ends. Every write to a tenant's data starts here, so they take turns
    /// and cannot deadlock.
    /// </summary>
    public async Task Lock(string tenant)
    {
        var locked = await Run($"UPDATE tenants SET stored_bytes = stored_bytes WHERE id = {tenant} AND removed = 0");
        if (locked == 0)
            throw new FaultException(Fault.NotFound, "the tenant has been removed");
    }

    /// <summary>Adds to a tenant's stored bytes, or refuses and so undoes the transaction.</summary>
    public async Task Charge(string tenant, long bytes)
    {
        var charged = await Run(
            $"""
            UPDATE tenants SET stored_bytes = stored_bytes + {bytes}
            WHERE id = {tenant} AND ({bytes} <= 0 OR stored_bytes + {bytes} <= quota_bytes)
            """
        );
        if (charged > 0)
            return;
        var quota = await Number($"SELECT quota_bytes FROM tenants WHERE id = {tenant}");
        throw new FaultException(
            Fault.Refused,
            $"storing {Wording.Bytes(bytes)} more would pass the quota of {Wording.Bytes(quota ?? 0)}; "
                + "remove models or jobs"
        );
    }

    /// <summary>Stores a model's files and charges for them, unless the tenant has them already.</summary>
    public async Task AddSource(string tenant, string hash, ModelSource source)
    {
        if (await Number($"SELECT 1 FROM sources WHERE tenant = {tenant} AND hash = {hash}") is not null)
            return;
        await Charge(tenant, source.Bytes);
        await Run(
            $"""
            INSERT INTO sources VALUES ({tenant}, {hash}, {source.Bytes}, {source.Kind.Name}, {source.Start},
              {source.Unknown}, {source.File.Name}, {source.Lexicon?.Name}, {source.File.Bytes},
              {source.Lexicon?.Bytes})
            """
        );
    }

    private DbCommand Command(FormattableString statement)
    {
        var command = connection.CreateCommand();
        var names = new object[statement.ArgumentCount];
        foreach (var (index, value) in statement.GetArguments().Index())
        {
            names[index] = value is null ? "NULL" : $"@p{index}";
            if (value is null)
                continue;
            var parameter = command.CreateParameter();
            parameter.ParameterName = $"p{index}";
            parameter.Value = value;
            command.Parameters.Add(parameter);
            if (value is byte[] bytes)
                AllowFor(bytes.Length);
        }
        command.CommandText = string.Format(CultureInfo.InvariantCulture, statement.Format, names);
        command.Transaction = transaction;

        // The deadline cancels a statement. Npgsql's own timeout must not come before it.
        if (connection is not SqliteConnection)
            command.CommandTimeout += (int)Math.Max(0, deadline.Left.TotalSeconds);
        return command;
    }
}
