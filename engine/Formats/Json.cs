using System.Buffers;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;

namespace CfdCluster.Formats;

/// <summary>What the JSON writers share.</summary>
internal static class Json
{
    /// <summary>
    /// Tokens stay readable. Quotes and control characters are still escaped, and this JSON is never placed in a page.
    /// </summary>
    private static readonly JsonWriterOptions Options = new()
    {
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
        SkipValidation = true,
    };

    public static ReadOnlyMemory<byte> ToBytes(Action<Utf8JsonWriter> write)
    {
        var buffer = new ArrayBufferWriter<byte>();
        using (var writer = new Utf8JsonWriter(buffer, Options))
            write(writer);
        return buffer.WrittenMemory;
    }

    public static string ToText(Action<Utf8JsonWriter> write) => Encoding.UTF8.GetString(ToBytes(write).Span);

    public static void WriteList<T>(this Utf8JsonWriter writer, string name, IEnumerable<T> items, Action<T> write)
    {
        writer.WriteStartArray(name);
        foreach (var item in items)
            write(item);
        writer.WriteEndArray();
    }

    public static void WriteMap<T>(
        this Utf8JsonWriter writer,
        string name,
        IEnumerable<KeyValuePair<string, T>> pairs,
        Action<string, T> write
    )
    {
        writer.WriteStartObject(name);
        foreach (var (key, value) in pairs)
            write(key, value);
        writer.WriteEndObject();
    }

    public static void WriteSpan(
        this Utf8JsonWriter writer,
        string label,
        int start,
        int end,
        string? key = null,
        double value = 0
    )
    {
        writer.WriteStartObject();
        writer.WriteString("label"u8, label);
        writer.WriteNumber("start"u8, start);
        writer.WriteNumber("end"u8, end);
        if (key is not null)
            writer.WriteNumber(key, value);
        writer.WriteEndObject();
    }
}
