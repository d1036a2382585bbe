using CfdCluster.Contracts;
using Orleans.Concurrency;
using Orleans.Placement;

namespace CfdCluster.Grains;

/// <summary>
/// Runs one query: through the grain of the whole where that will do, and otherwise over its regions, again after any
/// fault.
/// </summary>
[Reentrant, PreferLocalPlacement]
internal sealed class QueryGrain(SiloCompute compute, SiloLosses losses, ILocalSiloDetails silo)
    : Grain,
        IQueryGrain,
        IDisposable
{
    private static readonly TimeSpan Poll = TimeSpan.FromSeconds(1),
        Lease = TimeSpan.FromSeconds(10);

    private readonly CancellationTokenSource abandoned = new();
    private readonly HashSet<int> computed = [];
    private Task<Answer>? answer;
    private GrainRunner? runner;

    public async Task<Answer?> Ask(QuerySpec query, CancellationToken cancellation)
    {
        abandoned.CancelAfter(Lease);
        answer ??= Retries.Run(() => Try(query), abandoned.Token);
        await ((Task)answer.WaitAsync(Poll, cancellation)).ConfigureAwait(
            ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext
        );
        if (cancellation.IsCancellationRequested)
            await abandoned.CancelAsync();
        else if (!answer.IsCompleted)
            return null;
        DeactivateOnIdle();
        return await answer;
    }

    public Task<QuerySpec?> Join(Guid attempt) => Task.FromResult(Running(attempt)?.Query);

    public Task Ended(Guid attempt) => Running(attempt)?.Ended ?? Task.CompletedTask;

    public Task ReportComputed(RegionCall region)
    {
        computed.Add(region.Region);
        return Task.CompletedTask;
    }

    public Task ReportFindings(RegionCall region, Numbers findings)
    {
        Running(region.Attempt)?.Collect(region.Region, new(findings.Integers, findings.Reals));
        return Task.CompletedTask;
    }

    public override Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken) =>
        abandoned.CancelAsync();

    public void Dispose() => abandoned.Dispose();

    private static QueryStats Stats(QuerySpec query, (string Name, bool IsComputed, SiloAddress Silo)[] regions) =>
        new(
            regions.Length,
            regions.Count(region => region.IsComputed),
            regions.DistinctBy(region => region.Silo).Count()
        )
        {
            Regions = query.WantsRegions
                ? Array.ConvertAll(regions, region => (region.Name, region.IsComputed, Telemetry.SiloName(region.Silo)))
                : null,
        };

    private GrainRunner? Running(Guid attempt) => runner?.Id == attempt ? runner : null;

    private async Task<Answer> Try(QuerySpec query)
    {
        using var span = Telemetry.Start("query", query.Trace, silo.SiloAddress);
        query = query with { Trace = span?.Id ?? query.Trace };
        var wantsStats = query.WantsStats || query.WantsRegions;

        // A message that a dying silo had forwarded is never answered, so the loss of any silo ends the attempt.
        using var interrupted = CancellationTokenSource.CreateLinkedTokenSource(abandoned.Token, losses.Next);
        var stop = interrupted.Token;
        var key = Attempt.GrainKey(query.Model, hash =>
            hash.AddText(query.Input).AddText(query.Options).Add(query.MostCells)
        );
        var whole = await GrainFactory.GetGrain<ISubdiagramGrain>(key).Solve(query, abandoned.Token).WaitAsync(stop);
        span?.SetTag("cfd.subdiagrams", whole.Regions);
        if (whole.Answer is { } done)
            return wantsStats
                ? done.With(
                    Stats(query, [.. Enumerable.Repeat(("whole query", whole.IsComputed, whole.Silo), whole.Regions)])
                )
                : done;

        query = query with { Order = whole.Order };
        var plan = await compute.Plan(query, stop);
        using var attempt = runner = new(this.GetPrimaryKey(), query, new(GrainFactory, query, plan, stop));
        try
        {
            var result = await plan.Solve(attempt);
            if (!wantsStats)
                return Answer.Of(result);
            return Answer.Of(
                result with
                {
                    Stats = Stats(
                        query,
                        [
                            .. (await attempt.Owners()).Select(
                                (owner, region) => (plan.Name(region), computed.Contains(region), owner)
                            ),
                        ]
                    ),
                }
            );
        }
        catch (CfdException fault)
        {
            throw FaultException.Of(fault);
        }
        finally
        {
            runner = null;
        }
    }
}
