using System.Text.Json;
using CfdCluster.Grammars;

namespace CfdCluster.Formats;

/// <summary>
/// A sentence or evidence as one JSON object: the form of a <c>.jsonl</c> line, and of an input sent to a cluster.
/// </summary>
internal static class InputJson
{
    private static readonly string[] SentenceKeys = ["tokens", "require", "forbid", "weights"];
    private static readonly JsonDocumentOptions Options = new()
    {
        MaxDepth = Limits.JsonDepth,
        AllowTrailingCommas = true,
        CommentHandling = JsonCommentHandling.Skip,
    };

    public static Input Read(string text, bool isSentence, ExtraColumns? extra = null, Action<string>? onId = null)
    {
        try
        {
            using var document = JsonDocument.Parse(text.Trim(), Options);
            return Read(document.RootElement, isSentence, extra, onId);
        }
        catch (JsonException failure)
        {
            throw new InputException(
                $"this is not valid JSON: {Wording.Printable(failure.Message.Split(" LineNumber")[0])} (at byte {failure.BytePositionInLine + 1} of the line)"
            );
        }
    }

    public static Input Read(JsonElement json, bool isSentence, ExtraColumns? extra = null, Action<string>? onId = null)
    {
        try
        {
            Expect(json, JsonValueKind.Object, "an input");
            if (extra?.Id is { } key && Find(json, key) is { } id)
                onId!(id.ToString());
            return isSentence
                ? ReadSentence(json)
                : new Evidence([
                    .. json.EnumerateObject()
                        .Where(pair => pair.Value.ValueKind != JsonValueKind.Null && extra?.Has(pair.Name) != true)
                        .Select(ReadObservation),
                ]);
        }
        catch (InvalidOperationException)
        {
            throw new InputException("a JSON string holds half of a surrogate pair");
        }
    }

    public static string Write(Input input) => Json.ToText(writer => Write(writer, input));

    public static void Write(Utf8JsonWriter writer, Input input)
    {
        writer.WriteStartObject();
        if (input is Sentence sentence)
            WriteSentence(writer, sentence);
        else
        {
            foreach (var (variable, states) in ((Evidence)input).Observations)
            {
                writer.WriteStartObject(variable);
                foreach (var (state, likelihood) in states)
                    writer.WriteNumber(state, likelihood);
                writer.WriteEndObject();
            }
        }
        writer.WriteEndObject();
    }

    private static Sentence ReadSentence(JsonElement json)
    {
        // Keys of the user's own, such as an id, may ride along. One that is nearly ours is a slip that would change
        // the answer.
        foreach (
            var key in json.EnumerateObject()
                .Select(pair => pair.Name)
                .Where(key => !SentenceKeys.Contains(key, StringComparer.OrdinalIgnoreCase))
        )
        {
            if (
                Array.Find(SentenceKeys, known => NameIndex.EditDistance(key, known) <= (key == "forbidden" ? 3 : 1)) is
                { } meant
            )
                throw new InputException($"unknown key {Wording.Quote(key)}; did you mean '{meant}'?");
        }
        var tokens = Find(json, "tokens") ?? throw new InputException("the line has no \"tokens\"");
        return new(
            tokens.ValueKind == JsonValueKind.String
                ? InputReader.ReadSentence(tokens.GetString()!).Tokens
                : List(json, "tokens", ReadToken)
        )
        {
            Require = List(json, "require", ReadSpan),
            Forbid = List(json, "forbid", ReadSpan),
            Weights = List(json, "weights", item =>
                ReadSpan(item) is var (label, start, end)
                    ? new SpanWeight(label, start, end, Number(Need(item, "logWeight"), "\"logWeight\""))
                    : default
            ),
        };
    }

    private static string ReadToken(JsonElement json) =>
        Expect(json, JsonValueKind.String, "a token").GetString()!.Trim() is { } token && !token.Any(char.IsControl)
            ? token
            : throw new InputException($"the token {Wording.Quote(json.GetString())} holds a control character");

    private static LabelledSpan ReadSpan(JsonElement json)
    {
        Expect(json, JsonValueKind.Object, "a span");
        return new(
            Expect(Need(json, "label"), JsonValueKind.String, "\"label\"").GetString()!.Trim(),
            Position("start"),
            Position("end")
        );

        int Position(string key) =>
            Number(Need(json, key), $"\"{key}\"") is var number
            && double.IsInteger(number)
            && Math.Abs(number) < int.MaxValue
                ? (int)number
                : throw new InputException(
                    $"\"{key}\" should be a position in the sentence, not {Numbers.Write(number)}"
                );
    }

    private static Observation ReadObservation(JsonProperty pair) =>
        new(
            pair.Name,
            pair.Value.ValueKind switch
            {
                JsonValueKind.Object =>
                [
                    .. pair
                        .Value.EnumerateObject()
                        .Select(state =>
                            (state.Name, Number(state.Value, $"a likelihood of {Wording.Quote(pair.Name)}"))
                        ),
                ],
                JsonValueKind.Array => [.. pair.Value.EnumerateArray().Select(state => (ReadState(state), 1.0))],
                _ => [(ReadState(pair.Value), 1.0)],
            }
        );

    private static string ReadState(JsonElement json) =>
        json.ValueKind is JsonValueKind.Number or JsonValueKind.True or JsonValueKind.False
            ? json.GetRawText()
            : Expect(json, JsonValueKind.String, "a state").GetString()!;

    private static double Number(JsonElement json, string what) =>
        Numbers.Read(
            json.ValueKind == JsonValueKind.String
                ? json.GetString()
                : Expect(json, JsonValueKind.Number, what).GetRawText(),
            out var number
        )
            is { } fault
            ? throw new InputException(fault)
            : number;

    private static T[] List<T>(JsonElement json, string key, Func<JsonElement, T> read) =>
        Find(json, key) is { } list
            ? [.. Expect(list, JsonValueKind.Array, $"\"{key}\"").EnumerateArray().Select(read)]
            : [];

    private static JsonElement Need(JsonElement span, string key) =>
        Find(span, key) ?? throw new InputException($"a span has no \"{key}\"");

    private static JsonElement? Find(JsonElement json, string key)
    {
        JsonElement? found = null;
        foreach (var pair in json.EnumerateObject())
        {
            if (
                pair.Value.ValueKind == JsonValueKind.Null
                || !pair.Name.Equals(key, StringComparison.OrdinalIgnoreCase)
            )
                continue;
            found = found is null ? pair.Value : throw new InputException($"\"{key}\" is given twice");
        }
        return found;
    }

    private static JsonElement Expect(JsonElement json, JsonValueKind kind, string what) =>
        json.ValueKind == kind
            ? json
            : throw new InputException(
                $"{what} should be a JSON {kind.ToString().ToLowerInvariant()}, not {Wording.Quote(json.GetRawText())}"
            );

    private static void WriteSentence(Utf8JsonWriter writer, Sentence sentence)
    {
        writer.WriteList("tokens", sentence.Tokens, writer.WriteStringValue);
        if (sentence.Require.Count > 0)
            writer.WriteList("require", sentence.Require, span => writer.WriteSpan(span.Label, span.Start, span.End));
        if (sentence.Forbid.Count > 0)
            writer.WriteList("forbid", sentence.Forbid, span => writer.WriteSpan(span.Label, span.Start, span.End));
        if (sentence.Weights.Count > 0)
            writer.WriteList("weights", sentence.Weights, span =>
                writer.WriteSpan(span.Label, span.Start, span.End, "logWeight", span.LogWeight)
            );
    }
}
