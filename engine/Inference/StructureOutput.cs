using System.Text.Json;
using CfdCluster.Core.Queries;
using CfdCluster.Text;

namespace CfdCluster.Inference;

/// <summary>The JSON and text of structures, which the best one, the K best and samples all share.</summary>
internal static class StructureOutput
{
    private const string LogWeight = "logWeight";

    public static void Write(Utf8JsonWriter writer, ResultShape shape, IStructure structure)
    {
        writer.WriteStartObject();
        if (double.IsNaN(structure.LogWeight))
            writer.WriteNull(LogWeight);
        else
            writer.WriteNumber(LogWeight, structure.LogWeight);
        shape.WriteStructure(writer, structure);
        writer.WriteEndObject();
    }

    public static IStructure Read(JsonElement json, ResultShape shape)
    {
        var log = json.GetProperty(LogWeight);
        return shape.ReadStructure(json, log.ValueKind == JsonValueKind.Null ? double.NaN : log.GetDouble());
    }

    public static void WriteList(Utf8JsonWriter writer, string name, ResultShape shape, IEnumerable<IStructure>? list)
    {
        if (list is not null)
            writer.WriteList(name, list, structure => Write(writer, shape, structure));
    }

    public static List<IStructure> ReadList(JsonElement json, ResultShape shape) =>
        [.. json.EnumerateArray().Select(item => Read(item, shape))];

    public static void ShowList(IReport report, string name, ResultShape shape, IEnumerable<IStructure>? list)
    {
        var rows = list?.Select(one => new[] { Wording.SixDecimals(one.LogWeight), shape.StructureAsLine(one) });
        report.Table(name, rows ?? []);
    }
}
