using System.Text.Json;
using CfdCluster.Core;
using CfdCluster.Core.Queries;
using CfdCluster.Text;

namespace CfdCluster.Contracts.Jobs;

/// <summary>
/// Some of a job's inputs, from the one at offset <paramref name="First"/>. They are stored in this form.
/// </summary>
[GenerateSerializer, Immutable, Alias("Shard")]
internal sealed record Shard(long First, int Count, byte[] Inputs)
{
    /// <summary>A JSON list of [line, input, id], where a text in place of the input is that line's fault.</summary>
    public static Shard Of(long first, IReadOnlyCollection<InputLine> lines) =>
        new(
            first,
            lines.Count,
            Json.ToBytes(writer =>
                {
                    writer.WriteStartArray();
                    foreach (var line in lines)
                    {
                        var (number, input, fault) = line;
                        writer.WriteStartArray();
                        writer.WriteNumberValue(number ?? 1);
                        if (input is null)
                            writer.WriteStringValue(fault);
                        else
                            input.WriteJson(writer);
                        writer.WriteStringValue(line.Id);
                        writer.WriteEndArray();
                    }
                    writer.WriteEndArray();
                })
                .ToArray()
        );

    public static List<InputLine> Lines(byte[] inputs, ModelKind kind)
    {
        using var json = JsonDocument.Parse(inputs);
        return
        [
            .. json
                .RootElement.EnumerateArray()
                .Select(line =>
                    (
                        line[1].ValueKind == JsonValueKind.String
                            ? new InputLine(line[0].GetInt32(), null, line[1].GetString())
                            : InputLine.Try(new(line[0].GetInt32(), ""), _ => InputReader.ReadJson(kind, line[1]))
                    ) with
                    {
                        Id = line[2].GetString(),
                    }
                ),
        ];
    }
}
