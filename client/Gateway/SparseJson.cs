using System.Text;
using System.Text.Json;
using CfdCluster.Core;
using CfdCluster.Text;

namespace CfdCluster.Gateway;

/// <summary>
/// Reads a large JSON input in place, where nearly all of it is white space or a sentence's keys of the user's own.
/// </summary>
internal static class SparseJson
{
    private const int MostKeptBytes = 1 << 20;

    /// <summary>Null if it is not valid JSON, or has much to keep.</summary>
    /// <exception cref="RefusedException">It lists too many tokens. This is found before any is made.</exception>
    public static Input? TryRead(byte[] json, ModelKind kind)
    {
        try
        {
            if (KeptBytes(json, kind.JsonKeys) > MostKeptBytes)
                return null;
            using var document = JsonDocument.Parse(json, new() { MaxDepth = Limits.JsonDepth });
            return InputReader.ReadJson(kind, document.RootElement);
        }
        catch (JsonException)
        {
            return null;
        }
    }

    /// <summary>One for each name, value and bracket, and the text of those that the input keeps.</summary>
    private static long KeptBytes(ReadOnlySpan<byte> json, string[]? keys)
    {
        var reader = new Utf8JsonReader(json);
        var kept = 0L;
        var tokens = 0;
        string? key = null;
        while (reader.Read())
        {
            if (reader is { CurrentDepth: 1, TokenType: JsonTokenType.PropertyName })
                key = FindKey(keys ?? [], reader.ValueSpan);
            kept += 1 + (keys is not null && key is null ? 0 : reader.ValueSpan.Length);
            if (key == "tokens" && reader is { CurrentDepth: 2, TokenType: JsonTokenType.String })
                tokens++;
            if (tokens > Limits.Tokens)
                throw new RefusedException($"the sentence has more than {Limits.Tokens:N0} tokens, which is the limit");
        }
        return kept;
    }

    private static string? FindKey(string[] keys, ReadOnlySpan<byte> name)
    {
        foreach (var key in keys)
            if (Ascii.EqualsIgnoreCase(name, key))
                return key;
        return null;
    }
}
