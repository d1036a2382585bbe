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
    public static Shard Of(long first, IReadOnlyCollection<InputLine> lines)
    {
        var json = Json.ToBytes(writer =>
        {
            writer.WriteStartArray();
            foreach (var line in lines)
                WriteLine(writer, line);
            writer.WriteEndArray();
        });
        return new(first, lines.Count, json.ToArray());
    }

    /// <summary>Reads the lines back from the form that <see cref="Of"/> gives them.</summary>
    public static List<InputLine> Lines(byte[] inputs, ModelKind kind)
    {
        using var json = JsonDocument.Parse(inputs);
        return [.. json.RootElement.EnumerateArray().Select(stored => ReadLine(stored, kind))];
    }

    private static void WriteLine(Utf8JsonWriter writer, InputLine line)
    {
        writer.WriteStartArray();
        writer.WriteNumberValue(line.Number ?? 1);
        if (line.Input is null)
            writer.WriteStringValue(line.Fault);
        else
            line.Input.WriteJson(writer);
        writer.WriteStringValue(line.Id);
        writer.WriteEndArray();
    }

    private static InputLine ReadLine(JsonElement stored, ModelKind kind)
    {
        var number = stored[0].GetInt32();
        var inputOrFault = stored[1];
        var id = stored[2].GetString();
        if (inputOrFault.ValueKind == JsonValueKind.String)
            return new(number, null, inputOrFault.GetString()) { Id = id };
        return InputLine.Try(new(number, ""), _ => InputReader.ReadJson(kind, inputOrFault)) with { Id = id };
    }
}
