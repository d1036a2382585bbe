using System.Collections.Concurrent;
using System.Diagnostics;
using CfdCluster.Contracts.Cluster;
using CfdCluster.Contracts.Faults;
using CfdCluster.Contracts.Queries;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Orleans.Runtime.Services;

namespace CfdCluster.Grains.Cluster;

/// <summary>
/// What this silo knows of the live silos: their budgets, and whether it can reach them. Membership alone does not tell
/// the second, since no silo can be voted out while Redis is away, and a silo may be cut off from only some others.
/// </summary>
internal sealed partial class Peers : GrainServiceClient<ISiloService>, ISiloStatusListener, IHostedService, IDisposable
{
    private static readonly TimeSpan Round = TimeSpan.FromSeconds(1);

    private readonly ISiloStatusOracle membership;
    private readonly Interruptions interruptions;
    private readonly ILogger<Peers> log;
    private readonly ConcurrentDictionary<SiloAddress, long> budgets = new();
    private readonly ConcurrentDictionary<SiloAddress, Trouble> troubles = new();
    private readonly ConcurrentDictionary<SiloAddress, bool> beingChecked = new();
    private Timer? timer;

    public Peers(
        IServiceProvider services,
        ISiloStatusOracle membership,
        Interruptions interruptions,
        ILogger<Peers> log
    )
        : base(services)
    {
        this.membership = membership;
        this.interruptions = interruptions;
        this.log = log;
        membership.SubscribeToSiloStatusEvents(this);
    }

    /// <summary>How long some member has been out of reach of this silo or of another, or null if none is.</summary>
    public TimeSpan? Outage =>
        troubles.IsEmpty ? null : troubles.Values.Max(trouble => (TimeSpan?)Stopwatch.GetElapsedTime(trouble.Since));

    /// <summary>Whether every other member answers this silo.</summary>
    public bool ReachesAll => troubles.Values.All(trouble => trouble.Answers);

    private IEnumerable<SiloAddress> Live => membership.GetApproximateSiloStatuses(onlyActive: true).Keys;

    public ISiloService this[SiloAddress silo] => GetGrainService(silo);

    /// <summary>The live silos, in the same order on every silo.</summary>
    public async ValueTask<List<(SiloAddress Silo, long Budget)>> Budgets(CancellationToken interrupted)
    {
        List<(SiloAddress, long)> all = [];
        foreach (var silo in Live.Order())
        {
            if (!budgets.TryGetValue(silo, out var budget))
            {
                var state = await this[silo].State().WaitAsync(interrupted);
                budget = state.Budget;
                budgets[silo] = budget;
            }
            all.Add((silo, budget));
        }
        return all.Count > 0 ? all : throw new AttemptLostException();
    }

    public void SiloStatusChangeNotification(SiloAddress updatedSilo, SiloStatus status)
    {
        if (status != SiloStatus.Dead)
            return;
        budgets.TryRemove(updatedSilo, out _);
        troubles.TryRemove(updatedSilo, out _);
        interruptions.Raise();
    }

    public Task StartAsync(CancellationToken cancellationToken)
    {
        timer = new(_ => CheckAll(), null, Round, Round);
        return Task.CompletedTask;
    }

    public Task StopAsync(CancellationToken cancellationToken) => timer?.DisposeAsync().AsTask() ?? Task.CompletedTask;

    public void Dispose() => timer?.Dispose();

    private void CheckAll()
    {
        var others = Live.Where(silo => !silo.Equals(membership.SiloAddress)).ToList();
        foreach (var gone in troubles.Keys.Except(others))
            troubles.TryRemove(gone, out _);
        foreach (var silo in others)
        {
            if (beingChecked.TryAdd(silo, true))
                _ = Check(silo);
        }
    }

    private async Task Check(SiloAddress silo)
    {
        var asked = Stopwatch.GetTimestamp();
        try
        {
            var state = await this[silo].State();
            if (state.ReachesAll)
                ClearTrouble(silo);
            else
                NoteTrouble(silo, new(asked, Answers: true));
        }
        catch (Exception failure)
        {
            if (ReachesAll)
                LogUnreachable(log, silo, failure.GetType().Name);
            NoteTrouble(silo, new(asked, Answers: false));
        }
        finally
        {
            beingChecked.TryRemove(silo, out _);
        }
    }

    private void ClearTrouble(SiloAddress silo)
    {
        troubles.TryRemove(silo, out var trouble);
        if (trouble is { Answers: false })
            LogReached(log, silo);
    }

    /// <summary>New trouble interrupts the calls in progress. No query makes such calls until it is over.</summary>
    private void NoteTrouble(SiloAddress silo, Trouble trouble)
    {
        var known = troubles.GetValueOrDefault(silo);
        troubles[silo] = trouble with { Since = known?.Since ?? trouble.Since };
        if (known?.Answers != trouble.Answers)
            interruptions.Raise();
    }

    [LoggerMessage(LogLevel.Warning, "The silo {Silo} is a member, but cannot be reached ({Failure})")]
    private static partial void LogUnreachable(ILogger log, SiloAddress silo, string failure);

    [LoggerMessage(LogLevel.Information, "The silo {Silo} can be reached again")]
    private static partial void LogReached(ILogger log, SiloAddress silo);

    /// <summary>A silo does not answer; or it answers that another does not answer it.</summary>
    private sealed record Trouble(long Since, bool Answers);
}
