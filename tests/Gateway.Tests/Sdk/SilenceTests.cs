using CfdCluster.Client;
using CfdCluster.Client.Http;
using CfdCluster.Gateway.Requests;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;

namespace CfdCluster.Gateway.Tests;

/// <summary>How the SDK tells a gateway that is slow from one that has gone.</summary>
public class SilenceTests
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
        await using var gateway = await MockGateway.Start(async http =>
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
        await using var gateway = await MockGateway.Start(async http =>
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
        var result = await transport.ReadResults(_ => Results, default).SingleAsync();
        Assert.Equal(1, result.LogZ);
        Assert.Equal(1, queries);
    }

    [Fact]
    public async Task A_stream_whose_heartbeat_stops_is_resumed_at_its_offset()
    {
        await using var gateway = await MockGateway.Start(async http =>
        {
            StartResults(http);
            http.Response.Headers["Cfd-Heartbeat"] = "10";
            var isFirst = http.Request.Query["offset"] == "0";
            await http.Response.WriteAsync(isFirst ? $"{Line}  {{\"sta" : $"  {Line.Replace('1', '2')}");
            if (isFirst)
                await Task.Delay(Timeout.Infinite, http.RequestAborted);
        });
        using var transport = Connect(gateway, Cfd.Patience, silenceSeconds: 0.5);
        var results = transport.ReadResults(received => new(HttpMethod.Get, $"results?offset={received}"), default);
        var all = await results.ToListAsync().AsTask().WaitAsync(Cfd.Patience);
        Assert.Equal([1, 2], all.Select(result => result.LogZ));
    }

    private static bool IsProbe(HttpContext http) => http.Request.Path == "/livez";

    private static void StartResults(HttpContext http)
    {
        http.Response.ContentType = MediaTypes.JsonLines;
        http.Response.Headers["Cfd-Kind"] = "grammar";
    }

    private static Transport Connect(WebApplication gateway, TimeSpan retryFor, double silenceSeconds) =>
        new(gateway.Url(), null, retryFor) { Silence = TimeSpan.FromSeconds(silenceSeconds) };
}
