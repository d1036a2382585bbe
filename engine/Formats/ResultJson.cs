using System.Globalization;
using System.Numerics;
using System.Text;
using System.Text.Json;
using CfdCluster.Diagrams;
using CfdCluster.Fields;
using CfdCluster.Grammars;

namespace CfdCluster.Formats;

/// <summary>A result as one JSON object: the form of a line of output, and of a result sent by a cluster.</summary>
internal static class ResultJson
{
    private static readonly string[] StatusNames = ["ok", "no-parse", "impossible", "error"];

    public static string Name(Status status) => StatusNames[(int)status];

    /// <summary>The status of a written result, which comes within its first fields.</summary>
    public static Status StatusOf(ReadOnlySpan<byte> json)
    {
        var reader = new Utf8JsonReader(json);
        while (reader.Read() && !(reader.TokenType == JsonTokenType.PropertyName && reader.ValueTextEquals("status"u8)))
            continue;
        reader.Read();
        return (Status)Array.IndexOf(StatusNames, reader.GetString());
    }

    public static Result Error(ModelKind kind, string message) =>
        Blank(kind) with
        {
            Status = Status.Error,
            Message = message,
        };

    public static ReadOnlyMemory<byte> Write(Result result) =>
        Json.ToBytes(writer =>
        {
            writer.WriteStartObject();
            if (result.Line is { } line)
                writer.WriteNumber("line", line);
            if (result.Id is { } id)
                writer.WriteString("id", id);
            writer.WriteString("status", Name(result.Status));
            if (result.Message is { } message)
                writer.WriteString("message", message);
            if (result.LogZ is double.NegativeInfinity)
                writer.WriteNull("logZ");
            else if (result.LogZ is { } logZ)
                writer.WriteNumber("logZ", logZ);
            if (result.Count is { } count)
                writer.WriteString("count", count.ToString());
            WriteAnswers(writer, result);
            if (result.Stats is { } stats)
                WriteStats(writer, stats);
            writer.WriteEndObject();
        });

    /// <summary>Adds a line number, stats or an id to a written result that lacks them, without reading it.</summary>
    public static byte[] Amend(ReadOnlySpan<byte> json, int? line, QueryStats? stats = null, string? id = null) =>
        [
            .. line is null ? "{"u8 : Encoding.ASCII.GetBytes(FormattableString.Invariant($"{{\"line\":{line},")),
            .. id is null ? [] : (byte[])[.. Json.ToBytes(writer => writer.WriteString("id", id)).Span, (byte)','],
            .. json[1..^1],
            .. stats is null
                ? "}"u8
                : [(byte)',', .. Json.ToBytes(writer => WriteStats(writer, stats)).Span, (byte)'}'],
        ];

    public static Result Read(ModelKind kind, ReadOnlyMemory<byte> bytes)
    {
        using var document = JsonDocument.Parse(bytes);
        var json = document.RootElement;
        return ReadAnswers(kind, Find) with
        {
            Status = (Status)Array.IndexOf(StatusNames, json.GetProperty("status").GetString()),
            Line = Find("line")?.GetInt32(),
            Id = Find("id")?.GetString(),
            Message = Find("message")?.GetString(),
            LogZ = Find("logZ") is { } logZ
                ? logZ.ValueKind == JsonValueKind.Null
                    ? double.NegativeInfinity
                    : logZ.GetDouble()
                : null,
            Count = Find("count")?.GetString() is { } count
                ? new(
                    count == StructureCount.InfiniteText ? null : BigInteger.Parse(count, CultureInfo.InvariantCulture)
                )
                : null,
            Stats = Find("stats") is { } stats
                ? new(Integer(stats, "subdiagrams"), Integer(stats, "computed"), Integer(stats, "silos"))
                : null,
        };

        JsonElement? Find(string key) => json.TryGetProperty(key, out var value) ? value : null;
    }

    private static Result Blank(ModelKind kind) => ReadAnswers(kind, _ => null);

    private static void WriteStats(Utf8JsonWriter writer, QueryStats stats)
    {
        writer.WriteStartObject("stats");
        writer.WriteNumber("subdiagrams", stats.Subdiagrams);
        writer.WriteNumber("computed", stats.Computed);
        writer.WriteNumber("reused", stats.Reused);
        writer.WriteNumber("silos", stats.Silos);
        if (stats.Regions is not null)
        {
            writer.WriteList("regions", stats.Regions, region =>
            {
                writer.WriteStartObject();
                writer.WriteString("name", region.Name);
                writer.WriteBoolean("computed", region.IsComputed);
                writer.WriteString("silo", region.Silo);
                writer.WriteEndObject();
            });
        }
        writer.WriteEndObject();
    }

    private static void WriteAnswers(Utf8JsonWriter writer, Result result)
    {
        if (result is ParseResult parse)
            WriteStructures(
                parse.Best,
                parse.Top,
                parse.Samples,
                one => one.LogWeight,
                one => writer.WriteString("tree", one.Tree.ToString())
            );
        if (result is FieldResult field)
            WriteStructures(
                field.Best,
                field.Top,
                field.Samples,
                one => one.LogWeight,
                one => writer.WriteMap("assignment", one.Assignment, writer.WriteString)
            );
        if (result is DiagramResult diagram)
            WriteStructures(
                diagram.Best,
                diagram.Top,
                diagram.Samples,
                one => one.LogWeight,
                one => writer.WriteList("true", one.True, writer.WriteStringValue)
            );
        if (result is ParseResult { Marginals: { } spans })
            writer.WriteList("marginals", spans, span =>
                writer.WriteSpan(span.Label, span.Start, span.End, "marginal", span.Marginal)
            );
        if (result is FieldResult { Marginals: { } variables })
            writer.WriteMap("marginals", variables, (name, marginal) =>
                writer.WriteMap(name, marginal, writer.WriteNumber)
            );
        if (result is DiagramResult { Marginals: { } marginals })
            writer.WriteMap("marginals", marginals, writer.WriteNumber);

        void WriteStructures<T>(
            T? best,
            IEnumerable<T>? top,
            IEnumerable<T>? samples,
            Func<T, double> logWeight,
            Action<T> writeShape
        )
        {
            if (best is not null)
            {
                writer.WritePropertyName("best");
                WriteOne(best);
            }
            if (top is not null)
                writer.WriteList("top", top, WriteOne);
            if (samples is not null)
                writer.WriteList("samples", samples, WriteOne);

            void WriteOne(T structure)
            {
                writer.WriteStartObject();
                if (double.IsNaN(logWeight(structure)))
                    writer.WriteNull("logWeight");
                else
                    writer.WriteNumber("logWeight", logWeight(structure));
                writeShape(structure);
                writer.WriteEndObject();
            }
        }
    }

    private static Result ReadAnswers(ModelKind kind, Func<string, JsonElement?> find)
    {
        var marginals = find("marginals");
        return kind switch
        {
            ModelKind.Grammar => new ParseResult
            {
                Best = One(ReadTree),
                Top = Many("top", ReadTree),
                Samples = Many("samples", ReadTree),
                Marginals = marginals
                    ?.EnumerateArray()
                    .Select(span => new SpanMarginal(
                        span.GetProperty("label").GetString()!,
                        Integer(span, "start"),
                        Integer(span, "end"),
                        span.GetProperty("marginal").GetDouble()
                    ))
                    .ToArray(),
            },
            ModelKind.Field => new FieldResult
            {
                Best = One(ReadAssignment),
                Top = Many("top", ReadAssignment),
                Samples = Many("samples", ReadAssignment),
                Marginals = marginals is { } variables
                    ? Map<IReadOnlyDictionary<string, double>>(variables, Probabilities)
                    : null,
            },
            _ => new DiagramResult
            {
                Best = One(ReadTruths),
                Top = Many("top", ReadTruths),
                Samples = Many("samples", ReadTruths),
                Marginals = marginals is { } shares ? Probabilities(shares) : null,
            },
        };

        T? One<T>(Func<JsonElement, T> read)
            where T : class => find("best") is { } best ? read(best) : null;

        T[]? Many<T>(string key, Func<JsonElement, T> read) => find(key)?.EnumerateArray().Select(read).ToArray();
    }

    private static BestTree ReadTree(JsonElement json) =>
        new(LogWeight(json), Tree.FromBrackets(json.GetProperty("tree").GetString()!));

    private static BestAssignment ReadAssignment(JsonElement json) =>
        new(LogWeight(json), Map(json.GetProperty("assignment"), state => state.GetString()!));

    private static BestTruths ReadTruths(JsonElement json) =>
        new(LogWeight(json), [.. json.GetProperty("true").EnumerateArray().Select(name => name.GetString()!)]);

    private static double LogWeight(JsonElement json) =>
        json.GetProperty("logWeight") is { ValueKind: JsonValueKind.Number } log ? log.GetDouble() : double.NaN;

    private static int Integer(JsonElement json, string key) => json.GetProperty(key).GetInt32();

    private static OrderedDictionary<string, double> Probabilities(JsonElement json) =>
        Map(json, number => number.GetDouble());

    private static OrderedDictionary<string, T> Map<T>(JsonElement json, Func<JsonElement, T> read) =>
        new(json.EnumerateObject().Select(pair => KeyValuePair.Create(pair.Name, read(pair.Value))));
}
