using System.Text.Json;

namespace CfdCluster.Text;

/// <summary>Reads JSON that a person may have written, and reports what is wrong with it in their terms.</summary>
internal static class UserJson
{
    private static readonly JsonDocumentOptions Options = new()
    {
        MaxDepth = Limits.JsonDepth,
        AllowTrailingCommas = true,
        CommentHandling = JsonCommentHandling.Skip,
    };

    public static JsonDocument Parse(string text)
    {
        try
        {
            return JsonDocument.Parse(text.Trim(), Options);
        }
        catch (JsonException failure)
        {
            var cause = Wording.Printable(failure.Message.Split(" LineNumber")[0]);
            throw new InputException(
                $"this is not valid JSON: {cause} (at byte {failure.BytePositionInLine + 1} of the line)"
            );
        }
    }

    /// <summary>Returns the value if it is of the given kind. <paramref name="what"/> names it if it is not.</summary>
    public static JsonElement Expect(JsonElement json, JsonValueKind kind, string what)
    {
        if (json.ValueKind == kind)
            return json;
        var expected = kind.ToString().ToLowerInvariant();
        throw new InputException($"{what} should be a JSON {expected}, not {Wording.Quote(json.GetRawText())}");
    }

    /// <summary>The value of a key, in any letter case. A key whose value is null counts as absent.</summary>
    public static JsonElement? Find(JsonElement json, string key)
    {
        JsonElement? found = null;
        foreach (var pair in json.EnumerateObject())
        {
            if (pair.Value.ValueKind == JsonValueKind.Null)
                continue;
            if (!pair.Name.Equals(key, StringComparison.OrdinalIgnoreCase))
                continue;
            if (found is not null)
                throw new InputException($"\"{key}\" is given twice");
            found = pair.Value;
        }
        return found;
    }

    /// <summary>A number, which may be written as a string.</summary>
    public static double Number(JsonElement json, string what)
    {
        var isString = json.ValueKind == JsonValueKind.String;
        var text = isString ? json.GetString() : Expect(json, JsonValueKind.Number, what).GetRawText();
        var fault = Numbers.Read(text, out var number);
        return fault is null ? number : throw new InputException(fault);
    }

    /// <summary>The items of the list under a key, or none if the key is absent.</summary>
    public static T[] List<T>(JsonElement json, string key, Func<JsonElement, T> read)
    {
        if (Find(json, key) is not { } list)
            return [];
        Expect(list, JsonValueKind.Array, $"\"{key}\"");
        return [.. list.EnumerateArray().Select(read)];
    }
}
