using CfdCluster.Cli.Flags;
using CfdCluster.Client.Http;
using OpenTelemetry;
using OpenTelemetry.Resources;
using OpenTelemetry.Trace;

namespace CfdCluster.Cli.Serving;

/// <summary>Traces the command as a client of a gateway, so that its traces start at the SDK.</summary>
internal static class ClientTracing
{
    /// <summary>Gives null, and does not load OpenTelemetry, unless a variable names an endpoint for traces.</summary>
    public static IDisposable? StartIfAsked()
    {
        var endpoint =
            ServerFlags.Variable("OTEL_EXPORTER_OTLP_ENDPOINT")
            ?? ServerFlags.Variable("OTEL_EXPORTER_OTLP_TRACES_ENDPOINT");
        return endpoint is null ? null : Start();
    }

    private static TracerProvider Start() =>
        Sdk.CreateTracerProviderBuilder()
            .ConfigureResource(resource => resource.AddService("cfd-cli").AddEnvironmentVariableDetector())
            .AddSource(Transport.Tracing.Name)
            .AddOtlpExporter()
            .Build();
}
