using System.Globalization;

namespace CfdCluster.Gateway;

/// <summary>
/// Writes results as JSON Lines. While one is awaited it sends spaces, which JSON allows before a value, so that
/// neither a proxy nor a client takes the stream for dead.
/// </summary>
internal sealed class ResultLines(HttpContext http, TimeSpan heartbeat)
{
    /// <summary>The server copies what it is given, so a long line is given to it a piece at a time.</summary>
    private const int PieceBytes = 32 << 10;

    private static readonly byte[] Space = " "u8.ToArray();

    /// <summary>Tells the reader of any stream of results how long a silence is normal.</summary>
    public static Task AnnounceHeartbeat(HttpContext http, RequestDelegate next)
    {
        http.Response.OnStarting(() =>
        {
            if (http.Response.ContentType == Requests.Lines)
                http.Response.Headers["Cfd-Heartbeat"] = http.Pacing()
                    .Heartbeat.TotalSeconds.ToString(CultureInfo.InvariantCulture);
            return Task.CompletedTask;
        });
        return next(http);
    }

    public async Task Write(Task<byte[]> result)
    {
        var body = http.Response.Body;
        while (!await IsReady(result))
            await body.WriteAsync(Space, http.RequestAborted);
        ReadOnlyMemory<byte> rest = await result;
        for (; rest.Length > PieceBytes; rest = rest[PieceBytes..])
            await body.WriteAsync(rest[..PieceBytes], http.RequestAborted);
        await body.WriteAsync((byte[])[.. rest.Span, (byte)'\n'], http.RequestAborted);
    }

    private async Task<bool> IsReady(Task result)
    {
        await result.WaitAsync(heartbeat, http.RequestAborted).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        http.RequestAborted.ThrowIfCancellationRequested();
        return result.IsCompleted;
    }
}
