using System.Text.Json;
using CfdCluster.Client;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace CfdCluster.Gateway.Tests;

public class SilenceTests(TestServer server) : IClassFixture<TestServer>
{
    private const string Line = "{\"status\":\"ok\",\"logZ\":1}\n";

    private static readonly Call Results = new(HttpMethod.Get, "results");

    [Theory]
    [InlineData("before its headers", 200)]
    [InlineData("inside a body", 200)]
    [InlineData("inside a body", 400)]
    [InlineData("behind a proxy", 200)]
    public async Task A_gateway_that_goes_silent_is_given_up(string when, int status)
    {
        await using var gateway = await Mock(async http =>
        {
            if (when == "behind a proxy" && IsProbe(http))
            {
                http.Response.StatusCode = StatusCodes.Status504GatewayTimeout;
                return;
            }
            http.Response.StatusCode = status;
            if (when == "inside a body")
                await http.Response.WriteAsync("[1,");
            await Task.Delay(Timeout.Infinite, http.RequestAborted);
        });
        using var transport = Connect(gateway, TimeSpan.Zero, silenceSeconds: 0.5);
        var failure = await Assert.ThrowsAsync<ServerException>(() =>
            transport.Get<int[]>(Results, default).WaitAsync(Cfd.Patience)
        );
        Assert.Contains("silent", failure.Message);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_long_query_is_not_cut_while_the_gateway_lives(bool isStreamWithNoHeartbeat)
    {
        var probes = 0;
        var queries = 0;
        await using var gateway = await Mock(async http =>
        {
            if (IsProbe(http))
            {
                Interlocked.Increment(ref probes);
                return;
            }
            Interlocked.Increment(ref queries);
            StartResults(http);
            if (isStreamWithNoHeartbeat)
                await http.Response.Body.FlushAsync();
            await Wait.Until(() => probes >= 3);
            await http.Response.WriteAsync(Line);
        });
        using var transport = Connect(gateway, TimeSpan.Zero, silenceSeconds: 3);
        Assert.Equal(1, (await transport.Stream(_ => Results, default).SingleAsync()).LogZ);
        Assert.Equal(1, queries);
    }

    [Fact]
    public async Task A_stream_whose_heartbeat_stops_is_resumed_at_its_offset()
    {
        await using var gateway = await Mock(async http =>
        {
            StartResults(http);
            http.Response.Headers["Cfd-Heartbeat"] = "10";
            var isFirst = http.Request.Query["offset"] == "0";
            await http.Response.WriteAsync(isFirst ? $"{Line}  {{\"sta" : $"  {Line.Replace('1', '2')}");
            if (isFirst)
                await Task.Delay(Timeout.Infinite, http.RequestAborted);
        });
        using var transport = Connect(gateway, Cfd.Patience, silenceSeconds: 0.5);
        var results = transport.Stream(received => new(HttpMethod.Get, $"results?offset={received}"), default);
        var all = await results.ToListAsync().AsTask().WaitAsync(Cfd.Patience);
        Assert.Equal([1, 2], all.Select(result => result.LogZ));
    }

    [Fact]
    public async Task A_batch_sends_spaces_while_a_result_is_awaited()
    {
        var (key, client) = await server.NewTenant();
        await client.Models.AddAsync("g", server.Folder.Write("slow.pcfg", Samples.DenseGrammar(30)));
        server.App.Services.GetRequiredService<Pacing>().Heartbeat = TimeSpan.FromMilliseconds(1);
        var reply = await server.Send("POST", "/v1/models/g/batch?task=z", key, string.Join(' ', Samples.Words(150)));

        // A released client reads each line as one JSON value, so no line may be blank.
        Assert.Matches("^ +{[^\n]*}\n\\z", reply.Body);
        Assert.Equal("ok", JsonSerializer.Deserialize<JsonElement>(reply.Body).GetProperty("status").GetString());
    }

    private static bool IsProbe(HttpContext http) => http.Request.Path == "/livez";

    private static void StartResults(HttpContext http)
    {
        http.Response.ContentType = Requests.Lines;
        http.Response.Headers["Cfd-Kind"] = "grammar";
    }

    private static Transport Connect(WebApplication gateway, TimeSpan retryFor, double silenceSeconds) =>
        new(new(gateway.Urls.First()), null, retryFor) { Silence = TimeSpan.FromSeconds(silenceSeconds) };

    private static async Task<WebApplication> Mock(RequestDelegate answer)
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().UseUrls("http://127.0.0.1:0");
        builder.Logging.ClearProviders();
        var app = builder.Build();
        app.Run(answer);
        await app.StartAsync();
        return app;
    }
}
