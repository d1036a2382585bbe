using CfdCluster.Gateway.Requests;
using static System.FormattableString;

namespace CfdCluster.Gateway.Streams;

/// <summary>
/// While a stream of results waits it sends spaces, so that neither a proxy nor a client takes it for dead. JSON allows
/// spaces before a value, whereas a blank line would break a reader that parses each line.
/// </summary>
internal static class Heartbeat
{
    private static readonly byte[] Space = " "u8.ToArray();

    /// <summary>Tells the reader of any stream of results how long a silence is normal.</summary>
    public static Task Announce(HttpContext http, RequestDelegate next)
    {
        http.Response.OnStarting(() =>
        {
            if (http.Response.ContentType == MediaTypes.JsonLines)
                http.Response.Headers["Cfd-Heartbeat"] = Invariant($"{http.Pacing().Heartbeat.TotalSeconds}");
            return Task.CompletedTask;
        });
        return next(http);
    }

    public static ValueTask Send(HttpContext http) => http.Response.Body.WriteAsync(Space, http.RequestAborted);
}
