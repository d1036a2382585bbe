using System.Collections.Concurrent;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging;

namespace CfdCluster.TestKit;

/// <summary>Receives OTLP over HTTP on loopback, and keeps the bodies.</summary>
internal sealed class Collector(WebApplication app) : IAsyncDisposable
{
    // These are the numbers of fields in OTLP's trace.proto.
    private const int ResourceSpansOfExport = 1;
    private const int ResourceOfResourceSpans = 1;
    private const int ScopeSpansOfResourceSpans = 2;
    private const int SpansOfScopeSpans = 2;
    private const int TraceOfSpan = 1;
    private const int NameOfSpan = 5;

    // The low bits of a protobuf key say how its value is encoded, and the others are its field's number.
    private const int WireTypeBits = 3;
    private const int Varint = 0;
    private const int Fixed64 = 1;
    private const int Fixed32 = 5;

    public ConcurrentQueue<(string Signal, byte[] Body)> Received { get; } = new();

    public (string, string?)[] Environment =>
        [
            ("OTEL_EXPORTER_OTLP_ENDPOINT", app.Urls.First()),
            ("OTEL_EXPORTER_OTLP_PROTOCOL", "http/protobuf"),
            ("OTEL_BSP_SCHEDULE_DELAY", "500"),
            ("OTEL_METRIC_EXPORT_INTERVAL", "5000"),
        ];

    /// <summary>Each span's trace and name, and its service's resource as bytes.</summary>
    public IEnumerable<(string Trace, string Name, string Resource)> Spans =>
        from export in Received
        where export.Signal == "traces"
        from resourceSpans in Fields(export.Body, ResourceSpansOfExport)
        from scopeSpans in Fields(resourceSpans, ScopeSpansOfResourceSpans)
        from span in Fields(scopeSpans, SpansOfScopeSpans)
        select (
            Convert.ToHexString(Fields(span, TraceOfSpan).Single()),
            Text(Fields(span, NameOfSpan).Single()),
            Text(Fields(resourceSpans, ResourceOfResourceSpans).Single())
        );

    public static string Text(byte[] bytes) => System.Text.Encoding.Latin1.GetString(bytes);

    public static async Task<Collector> Start()
    {
        var host = WebApplication.CreateSlimBuilder(["--urls", "http://127.0.0.1:0"]);
        host.Logging.ClearProviders();
        var app = host.Build();
        var collector = new Collector(app);
        app.MapPost("/v1/{signal}", async (string signal, HttpRequest request) =>
        {
            using var body = new MemoryStream();
            await request.Body.CopyToAsync(body);
            collector.Received.Enqueue((signal, body.ToArray()));
        });
        await app.StartAsync();
        return collector;
    }

    public ValueTask DisposeAsync() => app.DisposeAsync();

    /// <summary>The values of one length-delimited field of a protobuf message.</summary>
    private static IEnumerable<byte[]> Fields(byte[] message, int number)
    {
        using var reader = new BinaryReader(new MemoryStream(message));
        while (reader.BaseStream.Position < message.Length)
        {
            var key = reader.Read7BitEncodedInt();
            var (field, wireType) = Math.DivRem(key, 1 << WireTypeBits);
            var value = wireType switch
            {
                Varint => BitConverter.GetBytes(reader.Read7BitEncodedInt64()),
                Fixed64 => reader.ReadBytes(sizeof(long)),
                Fixed32 => reader.ReadBytes(sizeof(int)),
                _ => reader.ReadBytes(reader.Read7BitEncodedInt()),
            };
            if (field == number)
                yield return value;
        }
    }
}
