using System.Net;
using CfdCluster.Client;
using CfdCluster.Client.Http;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;

namespace CfdCluster.Gateway.Tests;

public class RetryTests
{
    private int requests;

    [Theory]
    [InlineData(429, true, true)]
    [InlineData(429, false, true)]
    [InlineData(502, true, true)]
    [InlineData(503, true, true)]
    [InlineData(504, true, true)]
    [InlineData(503, false, false)]
    [InlineData(500, true, false)]
    [InlineData(404, true, false)]
    public async Task A_refusal_is_tried_again_only_if_it_may_pass_and_cannot_do_a_thing_twice(
        int status,
        bool canRepeat,
        bool isRetried
    )
    {
        await using var gateway = await FailTwice(http => http.Response.StatusCode = status);
        using var transport = new Transport(gateway.Url(), null, Cfd.Patience);
        var failure = await Record.ExceptionAsync(() => transport.Send(Post(canRepeat), default));
        Assert.Equal(isRetried ? 3 : 1, requests);
        if (isRetried)
            Assert.Null(failure);
        else
            Assert.Equal((HttpStatusCode)status, Assert.IsType<ServerException>(failure).Status);
    }

    [Theory]
    [InlineData(true, 3)]
    [InlineData(false, 1)]
    public async Task A_request_whose_response_is_lost_is_sent_again_only_if_it_can_repeat(bool canRepeat, int sent)
    {
        await using var gateway = await FailTwice(http => http.Abort());
        using var transport = new Transport(gateway.Url(), null, Cfd.Patience);
        var failure = await Record.ExceptionAsync(() => transport.Send(Post(canRepeat), default));
        Assert.Equal(sent, requests);
        Assert.Equal(canRepeat ? null : typeof(ServerException), failure?.GetType());
    }

    [Fact]
    public async Task Retries_end_with_the_clients_patience()
    {
        await using var gateway = await MockGateway.Start(http =>
        {
            Interlocked.Increment(ref requests);
            http.Response.StatusCode = StatusCodes.Status503ServiceUnavailable;
            return Task.CompletedTask;
        });
        using var transport = new Transport(gateway.Url(), null, TimeSpan.FromMilliseconds(500));
        await Assert.ThrowsAsync<ServerException>(() => transport.Send(Post(canRepeat: true), default));

        // The pauses are at least 100, 200 and 400 ms, so the fourth try is past the limit.
        Assert.InRange(requests, 2, 4);
    }

    [Fact]
    public async Task Retry_after_is_waited_for_until_the_caller_cancels()
    {
        await using var gateway = await FailTwice(http =>
        {
            http.Response.StatusCode = StatusCodes.Status503ServiceUnavailable;
            http.Response.Headers.RetryAfter = "100";
        });
        using var transport = new Transport(gateway.Url(), null, Cfd.Patience);
        using var stop = new CancellationTokenSource();
        var sending = transport.Send(Post(canRepeat: true), stop.Token);
        await Wait.Until(() => requests > 0);

        // With no Retry-After, both further tries would be over by then.
        stop.CancelAfter(TimeSpan.FromMilliseconds(600));
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => sending);
        Assert.Equal(1, requests);
    }

    private static Call Post(bool canRepeat) =>
        new(HttpMethod.Post, "thing", () => new StringContent("body")) { CanRepeat = canRepeat };

    private Task<WebApplication> FailTwice(Action<HttpContext> fail) =>
        MockGateway.Start(http =>
        {
            if (Interlocked.Increment(ref requests) <= 2)
                fail(http);
            return Task.CompletedTask;
        });
}
