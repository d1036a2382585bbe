using System.Collections.Concurrent;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging;

namespace CfdCluster.TestKit;

/// <summary>Receives OTLP over HTTP on loopback, and keeps the bodies.</summary>
internal sealed class Collector(WebApplication app) : IAsyncDisposable
{
    public ConcurrentQueue<(string Signal, byte[] Body)> Received { get; } = new();

    public (string, string?)[] Environment =>
        [
            ("OTEL_EXPORTER_OTLP_ENDPOINT", app.Urls.First()),
            ("OTEL_EXPORTER_OTLP_PROTOCOL", "http/protobuf"),
            ("OTEL_BSP_SCHEDULE_DELAY", "500"),
            ("OTEL_METRIC_EXPORT_INTERVAL", "5000"),
        ];

    /// <summary>
    /// Each span's trace and name, and its service's resource as bytes. The numbers are fields of OTLP's trace.proto.
    /// </summary>
    public IEnumerable<(string Trace, string Name, string Resource)> Spans =>
        from export in Received
        where export.Signal == "traces"
        from resource in Fields(export.Body, 1)
        from scope in Fields(resource, 2)
        from span in Fields(scope, 2)
        select (
            Convert.ToHexString(Fields(span, 1).Single()),
            Text(Fields(span, 5).Single()),
            Text(Fields(resource, 1).Single())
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
            var value =
                (key & 7) == 0
                    ? BitConverter.GetBytes(reader.Read7BitEncodedInt64())
                    : reader.ReadBytes(
                        (key & 7) switch
                        {
                            1 => 8,
                            5 => 4,
                            _ => reader.Read7BitEncodedInt(),
                        }
                    );
            if (key >> 3 == number)
                yield return value;
        }
    }
}
