using System.Diagnostics;
using System.Net;
using System.Net.Http.Json;
using System.Runtime.CompilerServices;
using System.Text;
using System.Text.Json;
using CfdCluster.Formats;

namespace CfdCluster.Client;

/// <summary>One call to the API. Its content is made anew for each try.</summary>
internal sealed record Call(HttpMethod Method, string Path, Func<HttpContent>? Content = null)
{
    public string? IdempotencyKey { get; init; }

    /// <summary>False where a second try, after a lost response, would do the thing twice.</summary>
    public bool CanRepeat { get; init; } = true;
}

/// <summary>HTTP with retries, and problem details as exceptions.</summary>
internal sealed class Transport(Uri server, string? apiKey, TimeSpan patience) : IDisposable
{
    /// <summary>
    /// A server that has never answered is more likely a wrong address than a restart, and a quota seldom frees up
    /// soon.
    /// </summary>
    private static readonly TimeSpan ShortPatience = TimeSpan.FromSeconds(5);

    private static readonly ActivitySource Spans = new("CfdCluster.Client");

    private readonly HttpClient http = new(
        new SocketsHttpHandler
        {
            AllowAutoRedirect = false,
            ConnectTimeout = TimeSpan.FromSeconds(10),
            UseProxy = !server.IsLoopback,
            ActivityHeadersPropagator = null,
        }
    )
    {
        BaseAddress = new($"{server.AbsoluteUri.TrimEnd('/')}/v1/"),
        Timeout = Timeout.InfiniteTimeSpan,
    };

    private bool hasAnswered;

    public Task<T> Get<T>(Call call, CancellationToken cancellation) =>
        Send(
            call,
            async response =>
                (
                    await response
                        .Content.ReadFromJsonAsync<T>(JsonSerializerOptions.Web, cancellation)
                        .ConfigureAwait(false)
                )!,
            cancellation
        );

    public async Task<T> Send<T>(Call call, Func<HttpResponseMessage, Task<T>> read, CancellationToken cancellation)
    {
        using var span = Spans.StartActivity("cfd call", ActivityKind.Client);
        using var response = await Open(call, HttpCompletionOption.ResponseContentRead, cancellation)
            .ConfigureAwait(false);
        return await read(response).ConfigureAwait(false);
    }

    /// <summary>Streams results. After a broken stream it calls again, given the number that it has had.</summary>
    public async IAsyncEnumerable<Result> Stream(
        Func<long, Call> from,
        [EnumeratorCancellation] CancellationToken cancellation
    )
    {
        var (received, stalled) = (0L, new Stopwatch());
        while (true)
        {
            using var span = Spans.StartActivity("cfd stream", ActivityKind.Client);
            using var response = await Open(from(received), HttpCompletionOption.ResponseHeadersRead, cancellation)
                .ConfigureAwait(false);
            using var lines = new StreamReader(
                await response.Content.ReadAsStreamAsync(cancellation).ConfigureAwait(false)
            );
            while (true)
            {
                string? line;
                try
                {
                    line = await lines.ReadLineAsync(cancellation).ConfigureAwait(false);
                }
                catch (IOException broken)
                {
                    if (stalled.Elapsed > patience)
                        throw new ServerException($"the results from {server} keep breaking off", null, broken);
                    stalled.Start();
                    break;
                }
                if (line is null)
                    yield break;
                stalled.Reset();
                received++;
                yield return ResultJson.Read(Kind(response), Encoding.UTF8.GetBytes(line));
            }
            await Task.Delay(100, cancellation).ConfigureAwait(false);
        }
    }

    public static ModelKind Kind(HttpResponseMessage response) =>
        ModelKinds.Read(response.Headers.GetValues("Cfd-Kind").Single())!.Value;

    public void Dispose() => http.Dispose();

    private async Task<HttpResponseMessage> Open(
        Call call,
        HttpCompletionOption completion,
        CancellationToken cancellation
    )
    {
        Stopwatch? failing = null;
        for (var pause = TimeSpan.FromMilliseconds(100); ; pause = pause.TotalSeconds < 1 ? 2 * pause : pause)
        {
            using var request = new HttpRequestMessage(call.Method, call.Path) { Content = call.Content?.Invoke() };
            if (apiKey is not null)
                request.Headers.Authorization = new("Bearer", apiKey);
            if (call.IdempotencyKey is { } key)
                request.Headers.Add("Idempotency-Key", Uri.EscapeDataString(key));

            // The handler would name a span of its own as the parent, which is seldom exported.
            DistributedContextPropagator.Current.Inject(Activity.Current, request, (_, name, value) =>
                request.Headers.TryAddWithoutValidation(name, value)
            );

            // A refusal of a large body comes before the body is sent, not as a broken connection.
            request.Headers.ExpectContinue = request.Content?.Headers.ContentLength > 1 << 16;
            var wait = pause;
            try
            {
                var response = await http.SendAsync(request, completion, cancellation).ConfigureAwait(false);
                hasAnswered = true;
                if (response.IsSuccessStatusCode)
                    return response;
                using var refusal = response;
                var limit =
                    response.StatusCode == HttpStatusCode.TooManyRequests ? ShortPatience
                    : call.CanRepeat && (int)response.StatusCode is >= 502 and <= 504 ? patience
                    : TimeSpan.Zero;
                if (IsPast(limit))
                    throw await Problem(response, cancellation).ConfigureAwait(false);
                wait = response.Headers.RetryAfter?.Delta is { } asked && asked < limit ? asked : pause;
            }
            catch (Exception failure)
                when (failure is HttpRequestException or OperationCanceledException
                    && !cancellation.IsCancellationRequested
                )
            {
                var wasNotSent = failure is HttpRequestException { HttpRequestError: HttpRequestError.ConnectionError };
                if (
                    IsPast(
                        !call.CanRepeat && !wasNotSent ? TimeSpan.Zero
                        : hasAnswered ? patience
                        : ShortPatience
                    )
                )
                    throw new ServerException(
                        $"there is no answer from {server}: {failure.GetBaseException().Message}",
                        null,
                        failure
                    );
            }
            await Task.Delay(wait * (1 + (Random.Shared.NextDouble() / 4)), cancellation).ConfigureAwait(false);
        }

        bool IsPast(TimeSpan limit) =>
            (failing ??= Stopwatch.StartNew()).Elapsed >= (limit < patience ? limit : patience);
    }

    private async Task<Exception> Problem(HttpResponseMessage response, CancellationToken cancellation)
    {
        var problem =
            response.Content.Headers.ContentType?.MediaType == "application/problem+json"
                ? await response.Content.ReadFromJsonAsync<ProblemDetails>(cancellation).ConfigureAwait(false)
                : null;
        var message = problem?.Detail ?? $"{server} answers {(int)response.StatusCode} {response.ReasonPhrase}";
        var place = InputException.Locate("", problem?.File, problem?.Line);
        return response.StatusCode switch
        {
            HttpStatusCode.BadRequest when message.StartsWith(place, StringComparison.Ordinal) => new InputException(
                message[place.Length..],
                problem?.File,
                problem?.Line
            ),
            HttpStatusCode.RequestEntityTooLarge => new RefusedException(message),
            var status => new ServerException(message, status),
        };
    }

    private sealed record ProblemDetails(string? Detail, string? File, int? Line);
}
