using System.IO.Compression;
using System.Net.Sockets;
using System.Text;
using CfdCluster.Contracts.Tenants;
using Microsoft.Extensions.DependencyInjection;

namespace CfdCluster.Gateway.Tests;

public class MemoryTests(TestServer server) : IClassFixture<TestServer>
{
    private static readonly string Padding = new(' ', 3 << 20);

    private Admission Admission => server.App.Services.GetRequiredService<Admission>();

    [Theory]
    [InlineData("POST", "car/query", "long", 200)]
    [InlineData("POST", "car/query", "compressed", 200)]
    [InlineData("POST", "car/query?sample=50000", "short", 200)]
    [InlineData("POST", "car/batch", "long", 200)]
    [InlineData("POST", "car/batch", "compressed", 200)]
    [InlineData("POST", "car/batch?sample=50000", "short", 200)]
    [InlineData("POST", "car/jobs", "compressed", 202)]
    [InlineData("POST", "car/training?iterations=1", "compressed", 202)]
    [InlineData("POST", "wide?kind=grammar", "model", 201)]
    [InlineData("GET", "wide/file", null, 200)]
    public async Task Large_work_waits_for_its_tenants_share_and_holds_up_nobody_else(
        string method,
        string route,
        string? kindOfBody,
        int status
    )
    {
        var model = $"S -> 'a' [1]{Padding}{Padding}\n";
        var longInput = Encoding.UTF8.GetBytes($"{{\"Fuel\":{Padding}\"empty\"}}");
        var body = kindOfBody switch
        {
            "long" => longInput,
            "compressed" => Compress(longInput),
            "short" => "{}"u8.ToArray(),
            "model" => Encoding.UTF8.GetBytes(model),
            _ => null,
        };
        string[] keys = [await NewTenant(), await NewTenant()];
        if (method == "GET")
        {
            foreach (var key in keys)
                await server.Send("POST", "/v1/models/wide?kind=grammar", key, model);
        }
        server.App.Services.GetRequiredService<Pacing>().WaitForMemory = TimeSpan.FromMilliseconds(200);
        await AllIsReleased();

        using (await Admission.LargeWork.Acquire(ApiKeys.TenantOf(keys[0])!, long.MaxValue, default))
        {
            Assert.True(await Send(keys[0]) is { Status: 503, HasRetryAfter: true });
            Assert.Equal(200, (await server.Send("POST", "/v1/models/car/query", keys[0])).Status);
            Assert.Equal(status, (await Send(keys[1])).Status);
        }
        Assert.Equal(status, (await Send(keys[0])).Status);
        await AllIsReleased();

        Task<TestServer.Reply> Send(string key) =>
            server.SendContent(method, $"/v1/models/{route}", key, body is null ? null : new ByteArrayContent(body));
    }

    [Fact]
    public async Task A_client_that_sends_or_reads_slowly_holds_no_reservation()
    {
        var key = await NewTenant();
        var model = $"S -> 'a' [1]{new string(' ', 24 << 20)}\n";
        Assert.Equal(201, (await server.Send("POST", "/v1/models/wide?kind=grammar", key, model)).Status);
        await AllIsReleased();

        using var sender = await Begin("POST /v1/models/car/query", $"Content-Length: 60000000\r\n\r\n{Padding}");
        using var reader = await Begin("GET /v1/models/wide/file", "\r\n");
        var start = new byte[12];
        await reader.GetStream().ReadExactlyAsync(start);
        Assert.Equal("HTTP/1.1 200", Encoding.ASCII.GetString(start));
        Assert.Equal(2, Admission.Requests.Held);
        Assert.Equal(0, Admission.SmallWork.Held + Admission.LargeWork.Held);

        async Task<TcpClient> Begin(string request, string rest)
        {
            var client = new TcpClient();
            await client.ConnectAsync(server.Url.Host, server.Url.Port);
            var text = $"{request} HTTP/1.1\r\nHost: localhost\r\nX-API-Key: {key}\r\n{rest}";
            await client.GetStream().WriteAsync(Encoding.ASCII.GetBytes(text));
            return client;
        }
    }

    [Fact]
    public async Task Slow_readers_of_results_hold_up_only_their_own_tenant()
    {
        var (slow, other) = (await NewTenant(), await NewTenant());
        server.App.Services.GetRequiredService<Pacing>().WaitForMemory = TimeSpan.FromMilliseconds(200);
        using var pages = await Admission.Pages.Acquire(ApiKeys.TenantOf(slow)!, long.MaxValue, default);
        Assert.True(await ReadJob(slow) is { Status: 503, HasRetryAfter: true });
        Assert.Equal(200, (await ReadJob(other)).Status);

        async Task<TestServer.Reply> ReadJob(string key)
        {
            var job = await server.Client(key).Jobs.SubmitAsync("car", Folders.Example("breakdowns.csv"), Tasks.Z);
            return await server.Send("GET", $"/v1/jobs/{job.Id}/results?wait", key);
        }
    }

    [Fact]
    public async Task One_tenant_cannot_take_every_place_for_a_request()
    {
        var (greedy, other) = (await NewTenant(), await NewTenant());
        await AllIsReleased();
        using var places = await Admission.Requests.Acquire(ApiKeys.TenantOf(greedy)!, long.MaxValue, default);
        Assert.True(await server.Send("GET", "/v1/models", greedy) is { Status: 429, HasRetryAfter: true });
        Assert.Equal(200, (await server.Send("GET", "/v1/models", other)).Status);
    }

    [Theory]
    [InlineData("car/query", "{\"Fuel\":PAD\"empty\",\r\n/* seen */\"Lights\":[\"dim\",\"off\"],}", 200)]
    [InlineData("car/query?observe=Starts=no", "{\"Fuel\":PAD\"empty\"}", 200)]
    [InlineData("car/query", "{\"Fuel\":PAD\"half\"}", 400)]
    [InlineData("car/query", "{\"Fuel\":PAD\"empty\"", 400)]
    [InlineData("car/query", "PAD", 200)]
    [InlineData("car/batch", "{\"Lights\":[MANY\"off\"]}", 200)]
    [InlineData("car/batch", "{\"Lights\":[MANY\"of\"]}", 200)]
    [InlineData("car/query", "{\"Lights\":[MANY\"off\"]}", 200)]
    [InlineData("car/query", "{\"Lights\":[MANY\"of\"]}", 400)]
    [InlineData("car/query", "{\"Lights\":[MANY{}]}", 400)]
    [InlineData("english/query", "{\"tokens\":PAD[\"time\",\"flies\"],\"note\":[1,2]}", 200)]
    [InlineData("english/query", "{\"token\":PAD[\"time\"]}", 400)]
    [InlineData("english/query", "\uFEFFtime PAD flies", 200)]
    [InlineData("english/query", "time PAD flies", 200)]
    public async Task A_large_input_is_answered_as_a_small_one_is(string route, string input, int status)
    {
        var key = await NewTenant();
        var small = await Send(" ", states: 1);
        var large = await Send(Padding, states: 250_000);
        Assert.Equal(status, small.Status);
        Assert.Equal(status, large.Status);
        Assert.Equal(WithoutPlace(small.Body), WithoutPlace(large.Body));

        Task<TestServer.Reply> Send(string padding, int states)
        {
            var many = string.Concat(Enumerable.Repeat("\"dim\",", states));
            return server.Send("POST", $"/v1/models/{route}", key, input.Replace("MANY", many).Replace("PAD", padding));
        }

        static string WithoutPlace(string body) => body.Split(["(at byte", "traceId"], StringSplitOptions.None)[0];
    }

    [Theory]
    [InlineData("{\"tokens\":[", "\"a\",", "\"a\"]}")]
    [InlineData("", "a ", "")]
    public async Task Too_many_tokens_are_refused_before_each_is_read(string start, string token, string end)
    {
        var body = start + string.Concat(Enumerable.Repeat(token, 1 << 20)) + end;
        var reply = await server.Send("POST", "/v1/models/english/query", await NewTenant(), body);
        Assert.Equal(413, reply.Status);
        Assert.Contains("more than 2,000 tokens", reply.Body);
    }

    [Theory]
    [InlineData("ab\r\nabcd\rabc", 3, 4)]
    [InlineData("A,B\n\"one\ntwo\nthree\",x\nnext,y", 5, 15)]
    [InlineData("{\"a\":\"\\\"\"}\n{}\n{}", 3, 10)]
    public async Task A_files_longest_row_is_measured_through_compression(string text, int lines, int longest)
    {
        var body = new MemoryStream(Compress(Encoding.UTF8.GetBytes(text)));
        var extent = await InputExtent.Of(body, mayBeTable: true, long.MaxValue, default);
        Assert.Equal(new(text.Length, lines, longest, IsBomb: false), extent);
        Assert.Equal(0, body.Position);
    }

    [Fact]
    public async Task A_state_that_is_listed_again_and_again_is_sent_on_once()
    {
        var (key, client) = await server.NewTenant();
        var model = await client.Models.AddAsync("lunch", Folders.Example("lunch.cfd"));
        var row = $"{{\"soup\":[{string.Concat(Enumerable.Repeat("0,", 100_000))}1]}}";
        Assert.Equal(202, (await server.Send("POST", "/v1/models/lunch/jobs", key, row)).Status);
        Assert.InRange((await client.Tenants.GetAsync()).StoredBytes - model.Bytes, 1, 10_000);
    }

    [Fact]
    public async Task An_open_quote_cannot_join_lines_past_the_limit_for_one()
    {
        var rows = Encoding.UTF8.GetBytes("Fuel\n\"" + string.Concat(Enumerable.Repeat($"{Padding}\n", 23)));
        var content = new ByteArrayContent(Compress(rows));
        var reply = await server.SendContent("POST", "/v1/models/car/batch", await NewTenant(), content);
        Assert.Equal(413, reply.Status);
        Assert.Contains("opens on line 2", reply.Body);
    }

    private static byte[] Compress(byte[] bytes)
    {
        var compressed = new MemoryStream();
        using (var gzip = new GZipStream(compressed, CompressionLevel.Fastest))
            gzip.Write(bytes);
        return compressed.ToArray();
    }

    private Task AllIsReleased() =>
        Wait.Until(() => Admission.Requests.Held + Admission.SmallWork.Held + Admission.LargeWork.Held == 0);

    private async Task<string> NewTenant()
    {
        var (key, client) = await server.NewTenant();
        await client.Models.AddAsync("car", Folders.Example("car.bif"));
        await client.Models.AddAsync("english", Folders.Example("english.pcfg"));
        return key;
    }
}
