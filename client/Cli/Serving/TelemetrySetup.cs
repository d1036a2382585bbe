using System.Diagnostics;
using CfdCluster.Contracts.Monitoring;
using Microsoft.AspNetCore.Builder;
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
        var service = role == Role.Both ? "cfd" : $"cfd-{role.ToString().ToLowerInvariant()}";
        var telemetry = host
            .Services.AddOpenTelemetry()
            .ConfigureResource(resource => resource.AddService(service).AddEnvironmentVariableDetector())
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
    /// Drops the spans of requests outside the API. Probes, scrapes and the page's files would drown the queries.
    /// </summary>
    private sealed class OnlyTheApi : BaseProcessor<Activity>
    {
        public override void OnEnd(Activity data)
        {
            if (data.Kind == ActivityKind.Server && data.GetTagItem("http.route") is null)
                data.ActivityTraceFlags = ActivityTraceFlags.None;
        }
    }
}
