using System.Data;
using System.Data.Common;
using System.Globalization;
using CfdCluster.Contracts;
using CfdCluster.Formats;

namespace CfdCluster.Silo.Storage;

/// <summary>
/// Runs statements on one connection. Every hole of an interpolated statement becomes a parameter, never text.
/// </summary>
internal sealed class Session(DbConnection connection, DbTransaction? transaction)
{
    public static long Now => DateTimeOffset.UtcNow.ToUnixTimeMilliseconds();

    public async Task<int> Run(FormattableString statement)
    {
        await using var command = Command(statement);
        return await command.ExecuteNonQueryAsync();
    }

    /// <summary>For the schema's own text.</summary>
    public Task<int> RunScript(string script) =>
        Run(System.Runtime.CompilerServices.FormattableStringFactory.Create(script));

    public async Task<T[]> Rows<T>(FormattableString statement, Func<Row, T> read)
    {
        await using var command = Command(statement);
        await using var reader = await command.ExecuteReaderAsync();
        List<T> rows = [];
        while (await reader.ReadAsync())
            rows.Add(read(new(reader)));
        return [.. rows];
    }

    /// <summary>The first column of the first row, if there is one and it is not null.</summary>
    public async Task<long?> Number(FormattableString statement)
    {
        await using var command = Command(statement);
        return await command.ExecuteScalarAsync() is { } value and not DBNull
            ? Convert.ToInt64(value, CultureInfo.InvariantCulture)
            : null;
    }

    /// <summary>
    /// Holds a tenant's row until the transaction ends. Every write to a tenant's data starts here, so they take turns
    /// and cannot deadlock.
    /// </summary>
    public async Task Lock(string tenant)
    {
        if (await Run($"UPDATE tenants SET stored_bytes = stored_bytes WHERE id = {tenant}") == 0)
            throw new FaultException(Fault.NotFound, "the tenant has been removed");
    }

    /// <summary>Adds to a tenant's stored bytes, or refuses and so undoes the transaction.</summary>
    public async Task Charge(string tenant, long bytes)
    {
        if (
            await Run(
                $"UPDATE tenants SET stored_bytes = stored_bytes + {bytes} WHERE id = {tenant} AND ({bytes} <= 0 OR stored_bytes + {bytes} <= quota_bytes)"
            ) > 0
        )
            return;
        var quota = await Number($"SELECT quota_bytes FROM tenants WHERE id = {tenant}");
        throw new FaultException(
            Fault.Refused,
            $"storing {Wording.Bytes(bytes)} more would pass the quota of {Wording.Bytes(quota ?? 0)}; remove models or jobs"
        );
    }

    public async Task AddSource(string tenant, string hash, ModelSource source)
    {
        if (await Number($"SELECT 1 FROM sources WHERE tenant = {tenant} AND hash = {hash}") is not null)
            return;
        await Charge(tenant, source.Bytes);
        await Run(
            $"""
            INSERT INTO sources VALUES ({tenant}, {hash}, {source.Bytes}, {source.Kind.Name()}, {source.Start}, {source.Unknown},
              {source.File.Name}, {source.Lexicon?.Name}, {source.File.Bytes}, {source.Lexicon?.Bytes})
            """
        );
    }

    /// <summary>Drops the files that no version and no job names any more.</summary>
    public async Task DropUnusedSources(string tenant)
    {
        var freed = await Rows(
            $"""
            DELETE FROM sources WHERE tenant = {tenant}
              AND hash NOT IN (SELECT hash FROM versions WHERE tenant = {tenant} AND hash IS NOT NULL)
              AND hash NOT IN (SELECT hash FROM jobs WHERE tenant = {tenant})
            RETURNING bytes
            """,
            row => row.Number("bytes")
        );
        await Charge(tenant, -freed.Sum());
    }

    private DbCommand Command(FormattableString statement)
    {
        var command = connection.CreateCommand();
        var names = new object[statement.ArgumentCount];
        foreach (var (index, value) in statement.GetArguments().Index())
        {
            var parameter = command.CreateParameter();
            (names[index], parameter.ParameterName, parameter.Value) = (
                value is null ? "NULL" : $"@p{index}",
                $"p{index}",
                value
            );
            if (value is not null)
                command.Parameters.Add(parameter);
        }
        (command.CommandText, command.Transaction) = (
            string.Format(CultureInfo.InvariantCulture, statement.Format, names),
            transaction
        );
        return command;
    }
}

internal readonly struct Row(DbDataReader reader)
{
    public string Text(string column) => reader.GetString(column);

    public string? TextOrNull(string column) => reader.IsDBNull(column) ? null : Text(column);

    public long Number(string column) => reader.GetInt64(column);

    public double Real(string column) => reader.GetDouble(column);

    public byte[]? Bytes(string column) => reader.IsDBNull(column) ? null : reader.GetFieldValue<byte[]>(column);

    public DateTimeOffset? Time(string column) =>
        reader.IsDBNull(column) ? null : DateTimeOffset.FromUnixTimeMilliseconds(Number(column));

    public ModelKind Kind => ModelKinds.Read(Text("kind"))!.Value;
}
