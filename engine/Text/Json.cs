using System.Buffers;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;

namespace CfdCluster.Text;

/// <summary>Helpers for the JSON that the engine writes, and reads back.</summary>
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

    /// <summary>Reads an object as a dictionary that keeps the order of its keys.</summary>
    public static OrderedDictionary<string, T> ReadMap<T>(JsonElement json, Func<JsonElement, T> read)
    {
        var map = new OrderedDictionary<string, T>();
        foreach (var pair in json.EnumerateObject())
            map.Add(pair.Name, read(pair.Value));
        return map;
    }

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
}
