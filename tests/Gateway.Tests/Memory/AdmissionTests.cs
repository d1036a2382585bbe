using System.Net.Sockets;
using System.Text;
using CfdCluster.Contracts.Tenants;
using CfdCluster.Gateway.Memory;
using Microsoft.Extensions.DependencyInjection;

namespace CfdCluster.Gateway.Tests;

[Collection(nameof(SharedServer))]
public sealed class AdmissionTests(TestServer server) : IDisposable
{
    private static readonly string Padding = new(' ', 3 << 20);
    private static readonly TimeSpan ShortWait = TimeSpan.FromMilliseconds(200);

    private Admission Admission => server.App.Services.GetRequiredService<Admission>();

    public void Dispose() => server.ResetPacing();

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
        var longInput = $"{{\"Fuel\":{Padding}\"empty\"}}";
        var body = kindOfBody switch
        {
            "long" => Encoding.UTF8.GetBytes(longInput),
            "compressed" => Gzip.Compress(longInput),
            "short" => "{}"u8.ToArray(),
            "model" => Encoding.UTF8.GetBytes(model),
            _ => null,
        };
        var greedy = await NewTenant();
        var other = await NewTenant();
        if (method == "GET")
        {
            await server.Send("POST", "/v1/models/wide?kind=grammar", greedy, model);
            await server.Send("POST", "/v1/models/wide?kind=grammar", other, model);
        }
        server.Pacing.WaitForMemory = ShortWait;
        await AllIsReleased();

        using (await TakeWholeShare(Admission.LargeWork, greedy))
        {
            Assert.True(await Send(greedy) is { Status: 503, HasRetryAfter: true });
            Assert.Equal(200, (await server.Send("POST", "/v1/models/car/query", greedy)).Status);
            Assert.Equal(status, (await Send(other)).Status);
        }
        Assert.Equal(status, (await Send(greedy)).Status);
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
        var slow = await NewTenant();
        var other = await NewTenant();
        server.Pacing.WaitForMemory = ShortWait;
        using var pages = await TakeWholeShare(Admission.Pages, slow);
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
        var greedy = await NewTenant();
        var other = await NewTenant();
        await AllIsReleased();
        using var places = await TakeWholeShare(Admission.Requests, greedy);
        Assert.True(await server.Send("GET", "/v1/models", greedy) is { Status: 429, HasRetryAfter: true });
        Assert.Equal(200, (await server.Send("GET", "/v1/models", other)).Status);
    }

    private static Task<IDisposable?> TakeWholeShare(SharedLimiter limiter, string key) =>
        limiter.Acquire(ApiKeys.TenantOf(key)!, long.MaxValue, default);

    private Task AllIsReleased() =>
        Wait.Until(() => Admission.Requests.Held + Admission.SmallWork.Held + Admission.LargeWork.Held == 0);

    private Task<string> NewTenant() => server.NewTenantWithExamples();
}
