using System.Diagnostics;
using System.Net;
using Polly;

namespace CfdCluster.Client.Http;

/// <summary>
/// The retries of one call. They are limited by the time since its first failure and not by their number, and that
/// limit depends on the latest failure. A try that is in progress is never cut short, since a query may take hours.
/// </summary>
/// <param name="call">The call.</param>
/// <param name="transport">Gives the longest time to keep trying, and whether the server has ever answered.</param>
internal sealed class CallRetries(Call call, Transport transport)
{
    /// <summary>The pause doubles from the first one this many times, and then stays at 1.6 seconds.</summary>
    private const int MostDoublings = 4;

    /// <summary>
    /// A pause grows by up to this share, so that clients that failed together do not return together.
    /// </summary>
    private const double MostJitter = 0.25;

    private static readonly TimeSpan FirstPause = TimeSpan.FromMilliseconds(100);

    /// <summary>
    /// The limit for a server that has never answered, which is more likely a wrong address than a restart; and for
    /// a quota, which seldom frees up soon.
    /// </summary>
    private static readonly TimeSpan ShortPatience = TimeSpan.FromSeconds(5);

    private static readonly ResiliencePropertyKey<CallRetries> Key = new(nameof(CallRetries));

    private static readonly ResiliencePipeline<HttpResponseMessage> Pipeline =
        new ResiliencePipelineBuilder<HttpResponseMessage>()
            .AddRetry(
                new()
                {
                    MaxRetryAttempts = int.MaxValue,
                    ShouldHandle = tried => new(Of(tried.Context).ShouldRetry(tried.Outcome)),
                    DelayGenerator = tried => new(Of(tried.Context).Pause(tried.Outcome.Result, tried.AttemptNumber)),
                }
            )
            .Build();

    private readonly Stopwatch sinceFirstFailure = new();

    /// <summary>Where the first failure is a silence, the server had already been away for as long as that.</summary>
    private TimeSpan firstSilence;

    /// <summary>Whether an exception means that no response came, unless the caller has cancelled.</summary>
    public static bool IsNoAnswer(Exception failure) =>
        failure is HttpRequestException or OperationCanceledException or TimeoutException;

    /// <summary>Gives the last try's response, whatever its status, or throws that try's exception.</summary>
    public async Task<HttpResponseMessage> Run(Func<Task<HttpResponseMessage>> tryOnce, CancellationToken cancellation)
    {
        // Polly is entered only after a failure. Building its pipeline would add a fifth to a short command's time.
        var first = tryOnce();
        await ((Task)first).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (first is { IsCompletedSuccessfully: true, Result.IsSuccessStatusCode: true })
            return first.Result;
        return await Retry(first, tryOnce, cancellation).ConfigureAwait(false);
    }

    private static CallRetries Of(ResilienceContext context) => context.Properties.GetValue(Key, null!);

    /// <summary>The try that has already failed stands in for the pipeline's first.</summary>
    private async Task<HttpResponseMessage> Retry(
        Task<HttpResponseMessage> failed,
        Func<Task<HttpResponseMessage>> tryOnce,
        CancellationToken cancellation
    )
    {
        var isFirst = true;
        var context = ResilienceContextPool.Shared.Get(cancellation);
        context.Properties.Set(Key, this);
        try
        {
            return await Pipeline.ExecuteAsync(_ => NextTry(), context).ConfigureAwait(false);
        }
        finally
        {
            ResilienceContextPool.Shared.Return(context);
        }

        ValueTask<HttpResponseMessage> NextTry()
        {
            var next = isFirst ? failed : tryOnce();
            isFirst = false;
            return new(next);
        }
    }

    private bool ShouldRetry(Outcome<HttpResponseMessage> outcome)
    {
        if (outcome.Exception is not { } failure)
            return HasTimeLeft(PatienceFor(outcome.Result!.StatusCode));
        if (!sinceFirstFailure.IsRunning && failure.GetBaseException() is TimeoutException)
            firstSilence = transport.Silence;
        return IsNoAnswer(failure) && HasTimeLeft(PatienceFor(failure));
    }

    private bool HasTimeLeft(TimeSpan limit)
    {
        sinceFirstFailure.Start();
        var failingFor = firstSilence + sinceFirstFailure.Elapsed;
        return failingFor < limit && failingFor < transport.Patience;
    }

    private TimeSpan PatienceFor(HttpStatusCode status) =>
        status switch
        {
            HttpStatusCode.TooManyRequests => ShortPatience,
            HttpStatusCode.BadGateway or HttpStatusCode.ServiceUnavailable or HttpStatusCode.GatewayTimeout
                when call.CanRepeat => transport.Patience,
            _ => TimeSpan.Zero,
        };

    private TimeSpan PatienceFor(Exception failure)
    {
        var wasNotSent = failure is HttpRequestException { HttpRequestError: HttpRequestError.ConnectionError };
        if (!call.CanRepeat && !wasNotSent)
            return TimeSpan.Zero;
        return transport.HasAnswered ? transport.Patience : ShortPatience;
    }

    /// <summary>
    /// The server's Retry-After is followed where it is within the limit, and jitter never shortens it.
    /// </summary>
    private TimeSpan Pause(HttpResponseMessage? response, int earlierRetries)
    {
        var pause = FirstPause * (1 << Math.Min(earlierRetries, MostDoublings));
        if (response?.Headers.RetryAfter?.Delta is { } asked && asked < PatienceFor(response.StatusCode))
            pause = asked;
        return pause * (1 + (MostJitter * Random.Shared.NextDouble()));
    }
}
