using CfdCluster.Contracts.Cluster;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Orleans.Configuration;

namespace CfdCluster.Gateway.Cluster;

/// <summary>The gateway as an Orleans client of silos in other processes.</summary>
internal static partial class ClusterClient
{
    private static readonly TimeSpan ListPeriod = TimeSpan.FromSeconds(2);

    /// <summary>
    /// How long replies may still be sent down a lost link. A silo sees the loss up to a second after the gateway does,
    /// and drops the link within twice its grace.
    /// </summary>
    private static readonly TimeSpan ReplyRerouting = TimeSpan.FromSeconds(1.5) + (2 * Links.GatewayGrace);

    public static void UseGatewayLinks(this IClientBuilder client)
    {
        var interruptions = new Interruptions();
        client.Services.AddSingleton(_ => interruptions);
        client.Services.AddHostedService<SiloListWatch>();
        client.Services.LimitConnecting();
        client
            .Configure<GatewayOptions>(options => options.GatewayListRefreshPeriod = ListPeriod)
            .Configure<ClientMessagingOptions>(options =>
            {
                options.MaxMessageBodySize = Messages.MostBytes;
                options.ResponseTimeout = Messages.CallTimeout;
            })
            .Configure<ClientConnectionOptions>(options =>
                options.ConfigureConnection(links => links.Watch(() => _ = Interrupt(interruptions), areInbound: false))
            )
            .UseConnectionRetryFilter<KeepWaiting>()
            // A client is not told which silo has its call, so an interruption ends all of them, to be made again.
            .AddOutgoingGrainCallFilter(call => call.Invoke().WaitAsync(interruptions.Next));
    }

    /// <summary>
    /// Interrupts twice. The calls that are made again after the first time lose their replies too, if the silo has
    /// not yet dropped the link.
    /// </summary>
    private static async Task Interrupt(Interruptions interruptions)
    {
        interruptions.Raise();
        await Task.Delay(ReplyRerouting);
        interruptions.Raise();
    }

    /// <summary>A gateway may start before its silos, and waits for them for as long as it takes.</summary>
    private sealed partial class KeepWaiting(ILogger<KeepWaiting> log) : IClientConnectionRetryFilter
    {
        private const int TriesPerLogLine = 30;

        private int tries;

        public async Task<bool> ShouldRetryConnectionAttempt(Exception exception, CancellationToken cancellationToken)
        {
            if (tries % TriesPerLogLine == 0)
                LogWaiting(log, Release.Name, exception.GetBaseException().Message);
            tries++;
            await Task.Delay(TimeSpan.FromSeconds(1), cancellationToken);
            return true;
        }

        [LoggerMessage(LogLevel.Warning, "Waiting for a silo of release {Release}: {Reason}")]
        private static partial void LogWaiting(ILogger log, string release, string reason);
    }
}
