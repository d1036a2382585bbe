using System.Collections.Concurrent;
using System.Diagnostics.Metrics;
using CfdCluster.Contracts;
using Microsoft.Extensions.Hosting;

namespace CfdCluster.Grains;

/// <summary>
/// The instruments that are read from a silo's state when metrics are collected, and so cost nothing in between.
/// </summary>
internal sealed class SiloMetrics(IMeterFactory meters, SiloCompute compute) : IHostedService
{
    /// <summary>The set of jobs whose grains run them on this silo.</summary>
    public ConcurrentDictionary<JobWatch, bool> RunningJobs { get; } = new();

    public Task StartAsync(CancellationToken cancellationToken)
    {
        var meter = meters.Create(Telemetry.Name);
        meter.CreateObservableCounter(
            "cfd.work.operations",
            () => compute.Pool.OperationsDone,
            description: "Multiply-adds done, about"
        );
        meter.CreateObservableCounter(
            "cfd.memo.evictions",
            () => compute.Insides.Evictions + compute.Answers.Evictions,
            description: "Values dropped to stay within the budget"
        );
        meter.CreateObservableGauge(
            "cfd.memo.bytes",
            () => compute.Insides.Bytes + compute.Answers.Bytes,
            description: "Memoised values held"
        );
        meter.CreateObservableGauge(
            "cfd.job.inputs.left",
            () => RunningJobs.Keys.Sum(job => job.InputsLeft),
            description: "Inputs of running jobs that have no result yet"
        );
        meter.CreateObservableGauge(
            "cfd.jobs.stalled",
            () => RunningJobs.Keys.Count(job => job.Stall is not null),
            description: "Running jobs that make no progress"
        );

        // A series that starts at zero has a rate before its first event.
        foreach (
            var counter in (Counter<long>[])
                [Telemetry.Retries, Telemetry.MemoHits, Telemetry.MemoMisses, Telemetry.JobInputs]
        )
            counter.Add(0);
        foreach (var kind in (string[])["passing", "lasting"])
            Telemetry.StoreErrors.Add(0, new KeyValuePair<string, object?>("kind", kind));
        return Task.CompletedTask;
    }

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
}
