using CfdCluster.Contracts;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Hosting;

namespace CfdCluster.Cli.Serving;

/// <summary>
/// A process is ready when it is not draining, and can reach a silo that can reach the store. Being live needs neither.
/// </summary>
internal sealed class Readiness(IGrainFactory grains, IHostApplicationLifetime lifetime) : IHealthCheck
{
    public async Task<HealthCheckResult> CheckHealthAsync(
        HealthCheckContext context,
        CancellationToken cancellationToken = default
    ) =>
        !lifetime.ApplicationStopping.IsCancellationRequested
        && await grains.GetGrain<IDirectoryGrain>(0).IsReady().WaitAsync(cancellationToken)
            ? HealthCheckResult.Healthy()
            : HealthCheckResult.Unhealthy();
}
