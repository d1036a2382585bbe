using System.Net;
using CfdCluster.Gateway.Security;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;

namespace CfdCluster.Cli.Serving;

/// <summary>
/// Serves metrics to Prometheus. They name tenants, so they need the metrics key or the admin key; or, where there is
/// neither, a caller on loopback.
/// </summary>
internal static class MetricsRoute
{
    private static readonly string[] KeySettings = ["CFD_METRICS_KEY", "CFD_ADMIN_KEY"];

    public static void MapMetrics(this WebApplication app)
    {
        var keys = KeySettings
            .Select(name => new AdminKey(app.Configuration[name]))
            .Where(key => key.IsSet)
            .ToList();
        app.Use((http, next) => IsAllowed(http, keys) ? next(http) : Refuse(http));
        app.MapPrometheusScrapingEndpoint();
    }

    private static bool IsAllowed(HttpContext http, List<AdminKey> keys)
    {
        if (!http.Request.Path.StartsWithSegments("/metrics"))
            return true;
        if (keys.Count > 0)
            return keys.Exists(key => key.IsSentBy(http));
        return IPAddress.IsLoopback(http.Connection.RemoteIpAddress ?? IPAddress.Loopback);
    }

    private static Task Refuse(HttpContext http)
    {
        const string Cause = "this needs CFD_METRICS_KEY or CFD_ADMIN_KEY as its bearer token";
        return Results.Problem(Cause, statusCode: StatusCodes.Status401Unauthorized).ExecuteAsync(http);
    }
}
