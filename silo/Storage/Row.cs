using System.Data;
using System.Data.Common;

namespace CfdCluster.Silo.Storage;

/// <summary>The row that a reader is on, with its columns by name.</summary>
internal readonly struct Row(DbDataReader reader)
{
    public string Text(string column) => reader.GetString(column);

    public string? TextOrNull(string column) => reader.IsDBNull(column) ? null : Text(column);

    public long Number(string column) => reader.GetInt64(column);

    public double Real(string column) => reader.GetDouble(column);

    public byte[]? Bytes(string column) => reader.IsDBNull(column) ? null : reader.GetFieldValue<byte[]>(column);

    public DateTimeOffset? Time(string column) =>
        reader.IsDBNull(column) ? null : DateTimeOffset.FromUnixTimeMilliseconds(Number(column));

    public string KindName => Text("kind");
}
