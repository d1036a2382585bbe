using CfdCluster.Gateway.Requests;

namespace CfdCluster.Gateway.Streams;

/// <summary>Writes results as JSON Lines, with a <see cref="Heartbeat"/> while each is awaited.</summary>
internal sealed class ResultLines(HttpContext http)
{
    /// <summary>The server copies what it is given, so a long line is given to it a piece at a time.</summary>
    private const int PieceBytes = 32 << 10;

    private readonly TimeSpan heartbeat = http.Pacing().Heartbeat;

    public async Task Write(Task<byte[]> result)
    {
        while (!await EndsWithinHeartbeat(result))
            await Heartbeat.Send(http);
        ReadOnlyMemory<byte> rest = await result;
        while (rest.Length > PieceBytes)
        {
            await http.Response.Body.WriteAsync(rest[..PieceBytes], http.RequestAborted);
            rest = rest[PieceBytes..];
        }
        byte[] lastPiece = [.. rest.Span, (byte)'\n'];
        await http.Response.Body.WriteAsync(lastPiece, http.RequestAborted);
    }

    private async Task<bool> EndsWithinHeartbeat(Task result)
    {
        await result.WaitAsync(heartbeat, http.RequestAborted).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        http.RequestAborted.ThrowIfCancellationRequested();
        return result.IsCompleted;
    }
}
