using System.Net;
using CfdCluster.Contracts.Faults;

namespace CfdCluster.Gateway.Security;

/// <summary>
/// Keeps a page from elsewhere from using the server through the user's browser, which matters most to a server with
/// no keys.
/// </summary>
internal sealed class OriginGuard(AdminKey adminKey)
{
    public static bool IsLoopback(string host)
    {
        if (IPAddress.TryParse(host, out var address))
            return IPAddress.IsLoopback(address);
        return host.Equals("localhost", StringComparison.OrdinalIgnoreCase);
    }

    public Task Handle(HttpContext http, RequestDelegate next)
    {
        http.Response.Headers.XContentTypeOptions = "nosniff";
        http.Response.Headers.CacheControl = "no-store";
        if (!adminKey.IsSet)
            RequireOwnOrigin(http);
        return next(http);
    }

    private static void RequireOwnOrigin(HttpContext http)
    {
        var request = http.Request;
        var peer = http.Connection.RemoteIpAddress ?? IPAddress.Loopback;
        if (!IsLoopback(request.Host.Host) || !IPAddress.IsLoopback(peer))
            throw Forbidden("a server with no admin key answers only to a loopback Host");
        var origin = request.Headers.Origin;
        if (origin.Count > 0 && origin != $"{request.Scheme}://{request.Host}")
            throw Forbidden("a server with no admin key answers no other Origin than its own");
    }

    private static FaultException Forbidden(string cause) => new(Fault.Forbidden, cause);
}
