using System.Text;
using System.Text.Json;
using CfdCluster.Formats;

namespace CfdCluster.Gateway;

/// <summary>
/// Reads a large JSON input in place, where nearly all of it is white space or a sentence's keys of the user's own.
/// </summary>
internal static class SparseJson
{
    private const int MostKeptBytes = 1 << 20;

    private static readonly string[] SentenceKeys = ["tokens", "require", "forbid", "weights"];

    /// <summary>Null if it is not valid JSON, or has much to keep.</summary>
    /// <exception cref="RefusedException">It lists too many tokens. This is found before any is made.</exception>
    public static Input? TryRead(byte[] json, bool isSentence)
    {
        try
        {
            if (KeptBytes(json, isSentence) > MostKeptBytes)
                return null;
            using var document = JsonDocument.Parse(json, new() { MaxDepth = Limits.JsonDepth });
            return InputJson.Read(document.RootElement, isSentence);
        }
        catch (JsonException)
        {
            return null;
        }
    }

    /// <summary>One for each name, value and bracket, and the text of those that the input keeps.</summary>
    private static long KeptBytes(ReadOnlySpan<byte> json, bool isSentence)
    {
        var reader = new Utf8JsonReader(json);
        var kept = 0L;
        var tokens = 0;
        string? key = null;
        while (reader.Read())
        {
            if (reader is { CurrentDepth: 1, TokenType: JsonTokenType.PropertyName })
                key = FindKey(reader.ValueSpan);
            kept += 1 + (isSentence && key is null ? 0 : reader.ValueSpan.Length);
            if (isSentence && key == "tokens" && reader is { CurrentDepth: 2, TokenType: JsonTokenType.String })
                tokens++;
            if (tokens > Limits.Tokens)
                throw new RefusedException($"the sentence has more than {Limits.Tokens:N0} tokens, which is the limit");
        }
        return kept;
    }

    private static string? FindKey(ReadOnlySpan<byte> name)
    {
        foreach (var key in SentenceKeys)
            if (Ascii.EqualsIgnoreCase(name, key))
                return key;
        return null;
    }
}
