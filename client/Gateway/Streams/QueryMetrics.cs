using System.Diagnostics;
using CfdCluster.Contracts.Monitoring;
using CfdCluster.Contracts.Tenants;
using CfdCluster.Core;
using CfdCluster.Inference;

namespace CfdCluster.Gateway.Streams;

internal static class QueryMetrics
{
    /// <summary>Asks a query, and records its status and latency. One that throws counts as an error.</summary>
    public static async Task<byte[]> Measure(Caller caller, ModelKind kind, Func<Task<byte[]>> ask)
    {
        var started = Stopwatch.GetTimestamp();
        var status = Status.Error;
        try
        {
            var json = await ask();
            status = ResultJson.StatusOf(json);
            return json;
        }
        finally
        {
            var seconds = Stopwatch.GetElapsedTime(started).TotalSeconds;
            Telemetry.CountQueries(caller.Name, kind, status);
            Telemetry.Latency.Record(seconds, new KeyValuePair<string, object?>("kind", kind.Name));
        }
    }
}
