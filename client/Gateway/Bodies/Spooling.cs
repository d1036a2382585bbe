using CfdCluster.Gateway.Requests;
using CfdCluster.Text;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.WebUtilities;

namespace CfdCluster.Gateway.Bodies;

/// <summary>
/// Bodies travel through temporary files, so that a client who sends or reads slowly holds disk and not memory.
/// </summary>
internal static class Spooling
{
    /// <summary>A body up to this size stays in memory.</summary>
    public const int MostBytesInMemory = 64 << 10;

    private const int ChunkBytes = 16 << 10;

    /// <summary>Limits a body that is to be stored, by the tenant's quota or the route's own limit.</summary>
    public static void LimitStoredBody(this HttpContext http, long bytes, string limit, long wrapping = 0)
    {
        var quota = http.Caller().Quotas.StoredBytes;
        if (quota < bytes)
            http.LimitBody(quota, "the quota of stored bytes", wrapping);
        else
            http.LimitBody(bytes, limit, wrapping);
    }

    /// <param name="http">The request.</param>
    /// <param name="bytes">The limit.</param>
    /// <param name="limit">What a refusal calls the limit.</param>
    /// <param name="wrapping">The bytes that are allowed past the limit, for the headers of a form's parts.</param>
    public static void LimitBody(this HttpContext http, long bytes, string limit, long wrapping = 0)
    {
        var refusal = $"the body is larger than {Wording.Bytes(bytes)}, which is {limit}";
        if (http.Request.ContentLength > bytes + wrapping)
            throw new RefusedException(refusal);
        http.Features.Set(new BodyLimit(bytes + wrapping, refusal));

        // The server's own limit is fixed once the options of a form have been read.
        if (http.Features.GetRequiredFeature<IHttpMaxRequestBodySizeFeature>() is { IsReadOnly: false } server)
            server.MaxRequestBodySize = bytes + wrapping;
    }

    /// <summary>
    /// Takes in the whole body, up to the limit that has been set. Many clients read nothing until they have sent
    /// everything.
    /// </summary>
    public static async Task<Stream> WholeBody(this HttpContext http)
    {
        var limit = http.Features.GetRequiredFeature<BodyLimit>();
        http.Request.EnableBuffering(MostBytesInMemory);
        var body = http.Request.Body;
        var chunk = new byte[Math.Clamp(http.Request.ContentLength ?? ChunkBytes, 1, ChunkBytes)];
        var form = http.Features.Get<OptionForm>();
        try
        {
            while (await body.ReadAsync(chunk, http.RequestAborted) > 0)
            {
                if (body.Position > limit.Bytes)
                    throw new RefusedException(limit.Refusal);
            }
            if (form is not null)
                await form.End(http.RequestAborted);
        }
        catch (IOException failure) when (form is not null && OptionForm.IsCutShort(failure))
        {
            throw OptionForm.CutShort;
        }
        body.Position = 0;
        return body;
    }

    public static async Task<byte[]> ReadAll(Stream buffered, CancellationToken cancellation)
    {
        var bytes = new byte[buffered.Length];
        await buffered.ReadExactlyAsync(bytes, cancellation);
        return bytes;
    }

    /// <summary>Makes a response's body under a reservation of memory, which ends before the client reads it.</summary>
    public static async Task Respond(this HttpContext http, Task<IDisposable> reserving, Func<Stream, Task> write)
    {
        await using var spool = new FileBufferingWriteStream(MostBytesInMemory);
        using (await reserving)
        {
            await write(spool);

            // This may be running on the stack of the calls that it awaited, whose frames keep their large arrays
            // alive. Yielding leaves that stack before the reservation ends.
            await Task.Yield();
        }
        http.Response.ContentLength = spool.Length;
        await spool.DrainBufferAsync(http.Response.Body, http.RequestAborted);
    }

    private sealed record BodyLimit(long Bytes, string Refusal);
}
