using System.Net;
using CfdCluster.Contracts.Monitoring;
using CfdCluster.Gateway;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using OpenTelemetry;
using OpenTelemetry.Metrics;
using OpenTelemetry.Resources;
using OpenTelemetry.Trace;

namespace CfdCluster.Cli.Serving;

/// <summary>
/// Metrics for Prometheus always; and traces, metrics and logs by OTLP where the standard variables name an endpoint.
/// </summary>
internal static class TelemetrySetup
{
    private static readonly string[] Endpoints =
    [
        "OTEL_EXPORTER_OTLP_ENDPOINT",
        "OTEL_EXPORTER_OTLP_TRACES_ENDPOINT",
        "OTEL_EXPORTER_OTLP_METRICS_ENDPOINT",
        "OTEL_EXPORTER_OTLP_LOGS_ENDPOINT",
    ];

    public static void AddTelemetry(this WebApplicationBuilder host, Role role)
    {
        var telemetry = host
            .Services.AddOpenTelemetry()
            .ConfigureResource(resource =>
                resource
                    .AddService(role == Role.Both ? "cfd" : $"cfd-{role.ToString().ToLowerInvariant()}")
                    .AddEnvironmentVariableDetector()
            )
            .WithMetrics(metrics => metrics.AddMeter(Telemetry.Name, "System.Runtime").AddPrometheusExporter());
        if (Array.TrueForAll(Endpoints, name => string.IsNullOrEmpty(host.Configuration[name])))
            return;

        // ASP.NET's own span has no URL, which could hold evidence. The gateway names it by its route.
        telemetry
            .WithTracing(traces =>
                traces.AddSource(Telemetry.Name, "Microsoft.AspNetCore").AddProcessor(new OnlyTheApi())
            )
            .UseOtlpExporter();
    }

    /// <summary>
    /// Metrics name tenants, so they need the metrics key or the admin key; or, where there is neither, a caller on
    /// loopback.
    /// </summary>
    public static void MapMetrics(this WebApplication app)
    {
        Access[] keys =
        [
            .. ((string[])["CFD_METRICS_KEY", "CFD_ADMIN_KEY"])
                .Select(name => app.Configuration[name]?.Trim())
                .Where(key => key?.Length > 0)
                .Select(key => new Access(key)),
        ];
        app.Use(
            (http, next) =>
                !http.Request.Path.StartsWithSegments("/metrics")
                || (
                    keys.Length > 0
                        ? Array.Exists(keys, key => key.IsAdmin(http))
                        : IPAddress.IsLoopback(http.Connection.RemoteIpAddress ?? IPAddress.Loopback)
                )
                    ? next(http)
                    : Results
                        .Problem(
                            "this needs CFD_METRICS_KEY or CFD_ADMIN_KEY as its bearer token",
                            statusCode: StatusCodes.Status401Unauthorized
                        )
                        .ExecuteAsync(http)
        );
        app.MapPrometheusScrapingEndpoint();
    }

    /// <summary>For the command as a client of a gateway, so that its traces start at the SDK.</summary>
    public static IDisposable? TraceClient() =>
        Endpoints[..2].Any(name => Commands.ServerFlags.Variable(name) is not null) ? StartClientTracing() : null;

    private static TracerProvider StartClientTracing() =>
        Sdk.CreateTracerProviderBuilder()
            .ConfigureResource(resource => resource.AddService("cfd-cli").AddEnvironmentVariableDetector())
            .AddSource("CfdCluster.Client")
            .AddOtlpExporter()
            .Build();

    /// <summary>Probes, scrapes and the page's files would drown the queries.</summary>
    private sealed class OnlyTheApi : BaseProcessor<System.Diagnostics.Activity>
    {
        public override void OnEnd(System.Diagnostics.Activity data)
        {
            if (data.Kind == System.Diagnostics.ActivityKind.Server && data.GetTagItem("http.route") is null)
                data.ActivityTraceFlags = System.Diagnostics.ActivityTraceFlags.None;
        }
    }
}
