using System.Diagnostics;
using System.Net;
using System.Net.Http.Json;
using System.Net.Sockets;
using System.Runtime.CompilerServices;
using System.Text;
using System.Text.Json;
using CfdCluster.Core;
using CfdCluster.Inference;

namespace CfdCluster.Client;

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
            ConnectCallback = Connect,
        }
    )
    {
        BaseAddress = new($"{server.AbsoluteUri.TrimEnd('/')}/v1/"),
        Timeout = Timeout.InfiniteTimeSpan,
    };

    private bool hasAnswered;

    /// <summary>How long a gateway may send nothing. It is three of a stream's heartbeats.</summary>
    public TimeSpan Silence { get; init; } = TimeSpan.FromSeconds(30);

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
            var call = from(received);
            using var response = await Open(call, HttpCompletionOption.ResponseHeadersRead, cancellation)
                .ConfigureAwait(false);
            var body = (WatchedContent)response.Content;
            using var lines = new StreamReader(await body.ReadAsStreamAsync(cancellation).ConfigureAwait(false));
            while (true)
            {
                string? line;
                try
                {
                    line = await lines.ReadLineAsync(cancellation).ConfigureAwait(false);
                }
                catch (IOException broken)
                {
                    // A job goes on between connections, so a heartbeat is progress. A batch would start its query
                    // anew.
                    if (call.Method == HttpMethod.Get && body.HasSentBytes)
                        stalled.Reset();
                    if (stalled.Elapsed >= patience && (stalled.IsRunning || broken.InnerException is TimeoutException))
                        throw new ServerException($"the results from {server} keep breaking off", null, broken);
                    stalled.Start();
                    break;
                }
                if (line is null)
                    yield break;
                if (string.IsNullOrWhiteSpace(line))
                    continue;
                stalled.Reset();
                received++;
                yield return ResultJson.Read(Kind(response), Encoding.UTF8.GetBytes(line));
            }
            await Task.Delay(100, cancellation).ConfigureAwait(false);
        }
    }

    public static ModelKind Kind(HttpResponseMessage response) =>
        ModelKinds.Named(response.Headers.GetValues("Cfd-Kind").Single());

    public void Dispose() => http.Dispose();

    public async Task<HttpResponseMessage> Open(
        Call call,
        HttpCompletionOption completion,
        CancellationToken cancellation
    )
    {
        Stopwatch? failing = null;
        var silentFor = TimeSpan.Zero;
        for (var pause = TimeSpan.FromMilliseconds(100); ; pause = pause.TotalSeconds < 1 ? 2 * pause : pause)
        {
            using var request = call.ToRequest();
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
                var response = await Exchange(request, completion, cancellation).ConfigureAwait(false);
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
                when (failure is HttpRequestException or OperationCanceledException or TimeoutException
                    && !cancellation.IsCancellationRequested
                )
            {
                var wasNotSent = failure is HttpRequestException { HttpRequestError: HttpRequestError.ConnectionError };
                if (failing is null && failure.GetBaseException() is TimeoutException)
                    silentFor = Silence;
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
            silentFor + (failing ??= Stopwatch.StartNew()).Elapsed >= (limit < patience ? limit : patience);
    }

    /// <summary>
    /// Keep-alive finds a peer that has gone, and stops a firewall from forgetting a quiet connection.
    /// </summary>
    private static async ValueTask<Stream> Connect(SocketsHttpConnectionContext to, CancellationToken cancellation)
    {
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        try
        {
            socket.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.KeepAlive, true);
            socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveTime, 15);
            socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveInterval, 5);
            socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveRetryCount, 3);
            await socket.ConnectAsync(to.DnsEndPoint, cancellation).ConfigureAwait(false);
            return new NetworkStream(socket, ownsSocket: true);
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }

    /// <summary>One request and its response, with a deadline on every wait.</summary>
    private async Task<HttpResponseMessage> Exchange(
        HttpRequestMessage request,
        HttpCompletionOption completion,
        CancellationToken cancellation
    )
    {
        var watch = new Watch(Silence, IsAlive);
        var response = await watch
            .WhileAlive(stop => http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, stop), cancellation)
            .ConfigureAwait(false);
        hasAnswered = true;
        try
        {
            response.Content = await WatchedContent.Of(response, watch, cancellation).ConfigureAwait(false);
            if (completion == HttpCompletionOption.ResponseContentRead || !response.IsSuccessStatusCode)
                await response.Content.LoadIntoBufferAsync(cancellation).ConfigureAwait(false);
            return response;
        }
        catch
        {
            response.Dispose();
            throw;
        }
    }

    /// <summary>Any answer will do, but for a proxy's word that there is no gateway behind it.</summary>
    private async Task<bool> IsAlive(CancellationToken cancellation)
    {
        try
        {
            using var response = await http.GetAsync("../livez", cancellation).ConfigureAwait(false);
            return response.StatusCode is not (HttpStatusCode.BadGateway or HttpStatusCode.GatewayTimeout);
        }
        catch (HttpRequestException)
        {
            // A gateway that is stopping takes no new connections, but finishes its requests. One that has died breaks
            // the request's own connection, or leaves it to keep-alive.
            return true;
        }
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
