using CfdCluster.Contracts.Cluster;
using CfdCluster.Contracts.Faults;
using CfdCluster.Contracts.Monitoring;
using CfdCluster.Contracts.Queries;
using CfdCluster.Grains.Cluster;
using CfdCluster.Grains.Compute;
using CfdCluster.Inference;
using Microsoft.Extensions.Logging;
using Orleans.Concurrency;
using Orleans.Placement;
using Orleans.Runtime.Placement;

namespace CfdCluster.Grains.Queries;

/// <summary>
/// Runs one query: through the grain of the whole where that will do, and otherwise over its subdiagrams, again after
/// any fault.
/// </summary>
[Reentrant, PreferLocalPlacement]
internal sealed partial class QueryGrain(
    SiloCompute compute,
    WholeSolver solver,
    Peers peers,
    Interruptions interruptions,
    ILocalSiloDetails silo,
    ILogger<QueryGrain> log
) : Grain, IQueryGrain, IDisposable
{
    private static readonly TimeSpan Poll = TimeSpan.FromSeconds(1);

    /// <summary>A query is dropped when nobody has asked about it for this long.</summary>
    private static readonly TimeSpan Lease = TimeSpan.FromSeconds(10);

    /// <summary>A silo that has been out of reach for this long is not about to be voted out.</summary>
    private static readonly TimeSpan LongestVote = TimeSpan.FromSeconds(8);

    private readonly CancellationTokenSource abandoned = new();
    private readonly HashSet<int> computed = [];
    private Task<Answer>? answer;
    private GrainRunner? runner;

    public Task<Answer?> Ask(QuerySpec query, CancellationToken cancellation)
    {
        answer ??= Retries.Run(() => Try(query), abandoned.Token);
        return AskAgain(cancellation);
    }

    public async Task<Answer?> AskAgain(CancellationToken cancellation)
    {
        // The activation that had the query was lost with its silo.
        if (answer is null)
            throw new AttemptLostException();

        abandoned.CancelAfter(Lease);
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

    public Task Ended(Guid attempt) => Running(attempt)?.Ended ?? Task.CompletedTask;

    public Task ReportComputed(SubdiagramCall call)
    {
        computed.Add(call.Subdiagram);
        return Task.CompletedTask;
    }

    public Task ReportAnswer(SubdiagramCall call, NumberArrays partial)
    {
        Running(call.Attempt)?.Collect(call.Subdiagram, new(partial.Integers, partial.Reals));
        return Task.CompletedTask;
    }

    public override Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken) =>
        abandoned.CancelAsync();

    public void Dispose() => abandoned.Dispose();

    private static Answer Finish(QuerySpec query, WholeReply whole)
    {
        if (!query.WantsStats && !query.WantsDetails)
            return whole.Answer!;
        var subdiagrams = Enumerable.Repeat(("whole query", whole.IsComputed, whole.Silo), whole.Subdiagrams);
        return whole.Answer!.With(Stats(query, [.. subdiagrams]));
    }

    private static QueryStats Stats(QuerySpec query, (string Name, bool IsComputed, SiloAddress Silo)[] subdiagrams) =>
        new(
            subdiagrams.Length,
            subdiagrams.Count(one => one.IsComputed),
            subdiagrams.DistinctBy(one => one.Silo).Count()
        )
        {
            Details = query.WantsDetails
                ? Array.ConvertAll(subdiagrams, one => (one.Name, one.IsComputed, Telemetry.SiloName(one.Silo)))
                : null,
        };

    private GrainRunner? Running(Guid attempt) => runner?.Id == attempt ? runner : null;

    private async Task<Answer> Try(QuerySpec query)
    {
        using var span = Telemetry.Start("query", query.Trace, silo.SiloAddress);
        query = query with { Trace = span?.Id ?? query.Trace };
        if (peers.Outage is { } outage)
            return await SolveHere(query, mayWaitForVote: outage < LongestVote);

        using var interrupted = CancellationTokenSource.CreateLinkedTokenSource(abandoned.Token, interruptions.Next);
        var silos = await peers.Budgets(interrupted.Token);
        var smallest = silos.MinBy(peer => peer.Budget);
        var largest = silos.MaxBy(peer => peer.Budget);

        // Any silo may be given any subdiagram, so the plan must fit the smallest.
        query = query with { Memory = smallest.Budget };
        try
        {
            var whole = await AskWhole(query, null, interrupted.Token);
            span?.SetTag("cfd.subdiagrams", whole.Subdiagrams);
            if (whole.Answer is not null)
                return Finish(query, whole);
            var addresses = silos.ConvertAll(peer => peer.Silo);
            return await Divide(query with { Order = whole.Order }, addresses, interrupted.Token);
        }
        catch (FaultException fault) when (fault.LacksMemory && largest.Budget > smallest.Budget)
        {
            // The largest silo may have room for what the smallest has not.
        }
        catch (PlansDifferException)
        {
            LogPlansDiffer(log);
        }
        query = query with { Memory = largest.Budget, IsWhole = true };
        return Finish(query, await AskWhole(query, largest.Silo, interrupted.Token));
    }

    /// <summary>
    /// While a member is out of reach, this silo answers by itself. A query that is worth dividing first gives the
    /// others time to vote that member out.
    /// </summary>
    private async Task<Answer> SolveHere(QuerySpec query, bool mayWaitForVote)
    {
        query = query with { Memory = compute.Pool.Memory, IsWhole = !mayWaitForVote };
        var whole = await solver.Solve(WholeSolver.Key(query), query, abandoned.Token);
        return whole.Answer is not null ? Finish(query, whole) : throw new AttemptLostException();
    }

    /// <summary>
    /// An interruption leaves the computation running, so that the next try can go on waiting for it.
    /// </summary>
    private async Task<WholeReply> AskWhole(QuerySpec query, SiloAddress? place, CancellationToken interrupted)
    {
        if (place is not null)
            RequestContext.Set(IPlacementDirector.PlacementHintKey, place);
        var grain = GrainFactory.GetGrain<IAnswerGrain>(WholeSolver.Key(query));
        return await grain.Solve(query, abandoned.Token).WaitAsync(interrupted);
    }

    private async Task<Answer> Divide(QuerySpec query, List<SiloAddress> silos, CancellationToken interrupted)
    {
        var plan = await compute.Plan(query, interrupted);
        var queryId = this.GetPrimaryKey();
        using var attempt = new GrainRunner(queryId, new(GrainFactory, query, plan, stepsAtOnce: 0, interrupted));
        runner = attempt;
        try
        {
            // Every query asks the silos for memory in one order, so no two can wait for each other.
            var spec = new AttemptSpec(queryId, attempt.Id, query, plan.Fingerprint(), AttemptMemory.Of(plan));
            foreach (var address in silos)
                await peers[address].Admit(spec).WaitAsync(interrupted);

            var result = await plan.Solve(attempt);
            if (!query.WantsStats && !query.WantsDetails)
                return Answer.Of(result);
            var owners = await attempt.Owners().WaitAsync(interrupted);
            var subdiagrams = owners.Select((owner, index) => (plan.Name(index), computed.Contains(index), owner));
            return Answer.Of(result with { Stats = Stats(query, [.. subdiagrams]) });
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

    [LoggerMessage(LogLevel.Warning, "Two silos made different plans for a query, so one silo answers it whole")]
    private static partial void LogPlansDiffer(ILogger log);
}
