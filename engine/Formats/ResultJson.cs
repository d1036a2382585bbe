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

    public static Result Error(ModelKind kind, string message) => Blank(kind) with { Status = Status.Error, Message = message };

    public static ReadOnlyMemory<byte> Write(Result result) => Json.ToBytes(writer =>
    {
        writer.WriteStartObject();
        if (result.Line is { } line) writer.WriteNumber("line", line);
        writer.WriteString("status", Name(result.Status));
        if (result.Message is { } message) writer.WriteString("message", message);
        if (result.LogZ is double.NegativeInfinity) writer.WriteNull("logZ");
        else if (result.LogZ is { } logZ) writer.WriteNumber("logZ", logZ);
        if (result.Count is { } count) writer.WriteString("count", count.ToString());
        WriteAnswers(writer, result);
        if (result.Stats is { } stats) WriteStats(writer, stats);
        writer.WriteEndObject();
    });

    /// <summary>Adds a line number or stats to a written result that lacks them, without reading it.</summary>
    public static byte[] Amend(ReadOnlySpan<byte> json, int? line, QueryStats? stats = null) =>
    [
        .. line is null ? "{"u8 : Encoding.ASCII.GetBytes(FormattableString.Invariant($"{{\"line\":{line},")),
        .. json[1..^1],
        .. stats is null ? "}"u8 : [(byte)',', .. Json.ToBytes(writer => WriteStats(writer, stats)).Span, (byte)'}'],
    ];

    public static Result Read(ModelKind kind, ReadOnlyMemory<byte> bytes)
    {
        using var document = JsonDocument.Parse(bytes);
        var json = document.RootElement;
        return ReadAnswers(kind, Find("best"), Find("marginals")) with
        {
            Status = (Status)Array.IndexOf(StatusNames, json.GetProperty("status").GetString()),
            Line = Find("line")?.GetInt32(),
            Message = Find("message")?.GetString(),
            LogZ = Find("logZ") is { } logZ ? logZ.ValueKind == JsonValueKind.Null ? double.NegativeInfinity : logZ.GetDouble() : null,
            Count = Find("count")?.GetString() is { } count ? new(count == StructureCount.InfiniteText ? null : BigInteger.Parse(count, CultureInfo.InvariantCulture)) : null,
            Stats = Find("stats") is { } stats ? new(Integer(stats, "subdiagrams"), Integer(stats, "computed"), Integer(stats, "silos")) : null,
        };

        JsonElement? Find(string key) => json.TryGetProperty(key, out var value) ? value : null;
    }

    private static Result Blank(ModelKind kind) => ReadAnswers(kind, null, null);

    private static void WriteStats(Utf8JsonWriter writer, QueryStats stats)
    {
        writer.WriteStartObject("stats");
        writer.WriteNumber("subdiagrams", stats.Subdiagrams);
        writer.WriteNumber("computed", stats.Computed);
        writer.WriteNumber("reused", stats.Reused);
        writer.WriteNumber("silos", stats.Silos);
        writer.WriteEndObject();
    }

    private static void WriteAnswers(Utf8JsonWriter writer, Result result)
    {
        if (result is ParseResult { Best: { } tree }) WriteBest(tree.LogWeight, () => writer.WriteString("tree", tree.Tree.ToString()));
        if (result is FieldResult { Best: { } states }) WriteBest(states.LogWeight, () => writer.WriteMap("assignment", states.Assignment, writer.WriteString));
        if (result is DiagramResult { Best: { } truths }) WriteBest(truths.LogWeight, () => writer.WriteList("true", truths.True, writer.WriteStringValue));
        if (result is ParseResult { Marginals: { } spans }) writer.WriteList("marginals", spans, span => writer.WriteSpan(span.Label, span.Start, span.End, "marginal", span.Marginal));
        if (result is FieldResult { Marginals: { } variables }) writer.WriteMap("marginals", variables, (name, marginal) => writer.WriteMap(name, marginal, writer.WriteNumber));
        if (result is DiagramResult { Marginals: { } marginals }) writer.WriteMap("marginals", marginals, writer.WriteNumber);

        void WriteBest(double logWeight, Action writeStructure)
        {
            writer.WriteStartObject("best");
            writer.WriteNumber("logWeight", logWeight);
            writeStructure();
            writer.WriteEndObject();
        }
    }

    private static Result ReadAnswers(ModelKind kind, JsonElement? best, JsonElement? marginals) => kind switch
    {
        ModelKind.Grammar => new ParseResult
        {
            Best = best is { } tree ? new(LogWeight(tree), Tree.FromBrackets(tree.GetProperty("tree").GetString()!)) : null,
            Marginals = marginals?.EnumerateArray().Select(span => new SpanMarginal(
                span.GetProperty("label").GetString()!, Integer(span, "start"), Integer(span, "end"), span.GetProperty("marginal").GetDouble())).ToArray(),
        },
        ModelKind.Field => new FieldResult
        {
            Best = best is { } states ? new(LogWeight(states), Map(states.GetProperty("assignment"), state => state.GetString()!)) : null,
            Marginals = marginals is { } variables ? Map<IReadOnlyDictionary<string, double>>(variables, Probabilities) : null,
        },
        _ => new DiagramResult
        {
            Best = best is { } truths ? new(LogWeight(truths), [.. truths.GetProperty("true").EnumerateArray().Select(name => name.GetString()!)]) : null,
            Marginals = marginals is { } shares ? Probabilities(shares) : null,
        },
    };

    private static double LogWeight(JsonElement best) => best.GetProperty("logWeight").GetDouble();

    private static int Integer(JsonElement json, string key) => json.GetProperty(key).GetInt32();

    private static OrderedDictionary<string, double> Probabilities(JsonElement json) => Map(json, number => number.GetDouble());

    private static OrderedDictionary<string, T> Map<T>(JsonElement json, Func<JsonElement, T> read) =>
        new(json.EnumerateObject().Select(pair => KeyValuePair.Create(pair.Name, read(pair.Value))));
}
