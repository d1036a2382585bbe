using System.Diagnostics;
using System.IO.Compression;
using System.Net;
using System.Text;
using CfdCluster.Client;
using CfdCluster.TestKit;

namespace CfdCluster.Benchmarks;

/// <summary>
/// How far large requests raise the peak resident size of a gateway, and of <c>cfd serve</c>. With a peer of the kind
/// <c>cfd</c>, that build is measured instead of this one.
/// </summary>
internal static class GatewayMemory
{
    private const int BodyBytes = 60 << 20;

    public static async Task Run(Bench bench)
    {
        Bench.Table("Peak MB over an idle process's", "Requests", "At once", "Gateway", "cfd serve", "Statuses");
        var command = bench.Peers("cfd").Select(peer => peer.Command).FirstOrDefault() ?? Cfd.Command;
        await using var cluster = new LocalCluster(("CFD", string.Join(' ', command)));
        await cluster.Run("up 1");
        foreach (var (name, route, counts, makeBody) in Loads())
        {
            var body = makeBody();
            foreach (var count in counts)
            {
                await cluster.Run("kill gateway");
                await cluster.Run("start gateway");
                using var gateway = Process.GetProcessById(cluster.ProcessId("gateway"));
                var apart = await Measure(gateway, cluster.Url, route, body, count);
                await using var serve = await new ServeProcess([]).Start(command);
                var together = await Measure(serve.Process, serve.Url, route, body, count);
                Bench.Row(name, count, apart.Megabytes, together.Megabytes, $"{apart.Statuses}; {together.Statuses}");
            }
        }
    }

    private static (string Name, string Route, int[] Counts, Func<byte[]> Body)[] Loads() =>
        [
            ("Query, 60 MB of JSON", "english/query", [1, 8], SentenceWithLongNote),
            ("Query, 60 MB of tokens", "english/query", [1], () => Repeat("{\"tokens\":[", "\"a\",", "\"a\"]}")),
            ("Query, 60 MB of spaces", "english/query", [1], () => Repeat("time", " ", "flies")),
            ("Query, one 60 MB token", "english/query", [1], () => Repeat("", "a", "")),
            ("Batch, a 60 MB line gzipped", "english/batch", [1, 8], () => Compress(SentenceWithLongNote())),
            ("Batch, 6 MB of states", "lunch/batch", [1], () => Repeat("{\"soup\":[", "0,", "0]}", 6 << 20)),
            ("Model, 60 MB", "wide?kind=grammar", [4], () => Repeat("S -> 'a' [1]\n#", " ", "\n")),
            ("Query, 0.9 MB", "english/query", [500], () => Repeat("time", " ", "flies", 900 << 10)),
        ];

    private static byte[] SentenceWithLongNote() =>
        Repeat("{\"tokens\":[\"time\",\"flies\"],\"note\":\"", "a", "\"}");

    private static byte[] Repeat(string start, string middle, string end, int bytes = BodyBytes) =>
        Encoding.UTF8.GetBytes(start + new StringBuilder().Insert(0, middle, bytes / middle.Length) + end);

    private static byte[] Compress(byte[] bytes)
    {
        var compressed = new MemoryStream();
        using (var gzip = new GZipStream(compressed, CompressionLevel.Fastest))
            gzip.Write(bytes);
        return compressed.ToArray();
    }

    private static async Task<(double Megabytes, string Statuses)> Measure(
        Process server,
        Uri url,
        string route,
        byte[] body,
        int count
    )
    {
        using var client = new CfdClient(url);
        await client.Models.AddAsync("english", Folders.Example("english.pcfg"));
        await client.Models.AddAsync("lunch", Folders.Example("lunch.cfd"));
        await client.ParseAsync("english", new(["time", "flies"]));
        var idle = Benchmarks.Run.PeakBytes(server);
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false }) { Timeout = Cfd.Patience };
        var statuses = await Task.WhenAll(Enumerable.Range(0, count).Select(_ => Post()));
        var growth = Benchmarks.Run.PeakBytes(server) - idle;
        var tallies = statuses.CountBy(status => status).Select(seen => $"{seen.Value} × {(int)seen.Key}");
        return (Bench.Megabytes(growth), string.Join(", ", tallies));

        async Task<HttpStatusCode> Post()
        {
            using var response = await http.PostAsync(new Uri(url, $"v1/models/{route}"), new ByteArrayContent(body));
            return response.StatusCode;
        }
    }
}
