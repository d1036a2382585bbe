using System.Diagnostics;
using CfdCluster.Contracts;
using Microsoft.Extensions.Logging;
using Orleans.Concurrency;

namespace CfdCluster.Grains;

/// <summary>All of a job's state is in the store, so this grain can be lost, or doubled, at any moment.</summary>
[Reentrant]
internal sealed partial class JobGrain(
    IJobStore jobs,
    ITenantStore tenants,
    ISiloStatusOracle silos,
    SiloLosses losses,
    SiloMetrics metrics,
    TrainingStep training,
    ILogger<JobGrain> log
) : Grain, IJobGrain, IDisposable
{
    private const int PageBytes = 1 << 20;
    private static readonly TimeSpan RateWindow = TimeSpan.FromSeconds(20);

    private readonly CancellationTokenSource stopped = new();
    private readonly Queue<(long Time, long Done)> samples = new();
    private Task running = Task.CompletedTask;

    private string Tenant => this.GetPrimaryKeyString().Split('/')[0];

    private string Id => this.GetPrimaryKeyString().Split('/')[1];

    public async Task<JobInfo?> Earlier(string idempotencyKey, string requestHash) =>
        await jobs.Earlier(Tenant, idempotencyKey, requestHash) is { } id
            ? await GrainFactory.GetGrain<IJobGrain>($"{Tenant}/{id}").Describe()
            : null;

    public Task Open(ModelInfo model, string options, Training? plan) => jobs.Open(Tenant, Id, model, options, plan);

    public Task Append(Shard[] shards) => jobs.Append(Tenant, Id, shards);

    public async Task<JobInfo> Seal(string? idempotencyKey, string requestHash)
    {
        var id = await jobs.Seal(Tenant, Id, idempotencyKey, requestHash);
        if (id != Id)
            return await GrainFactory.GetGrain<IJobGrain>($"{Tenant}/{id}").Describe();
        await Resume();
        return await Describe();
    }

    public async Task Abandon()
    {
        if (await jobs.Find(Tenant, Id) is { Info.State: JobState.Uploading })
            await jobs.Remove(Tenant, Id);
    }

    public async Task<JobInfo> Describe()
    {
        var job = (await Find()).Info;
        if (job.State != JobState.Running)
            return job;
        var now = Stopwatch.GetTimestamp();
        if (samples.Count == 0 || Stopwatch.GetElapsedTime(samples.Last().Time, now).TotalSeconds >= 1)
            samples.Enqueue((now, job.Done));

        // The rate is over the last while, or since the oldest sample if no shard has finished in that time.
        while (
            samples.Count > 2
            && samples.ElementAt(1) is var second
            && second.Done < job.Done
            && Stopwatch.GetElapsedTime(second.Time, now) > RateWindow
        )
            samples.Dequeue();
        var rate = (job.Done - samples.Peek().Done) / Stopwatch.GetElapsedTime(samples.Peek().Time, now).TotalSeconds;
        return rate > 0 ? job with { InputsPerSecond = rate, SecondsLeft = (job.Inputs - job.Done) / rate } : job;
    }

    public async Task<ResultPage> Read(long offset)
    {
        // The state is read first: if it is final, every result that there will be is already stored.
        var job = (await Find()).Info;
        if (job.Iterations > 0)
            throw new FaultException(
                Fault.Conflict,
                "the result of training is a model's version, which the job's status names"
            );
        var (lines, next) = (new MemoryStream(), offset);
        while (
            lines.Length < PageBytes && next < job.Inputs && await jobs.Results(Id, next) is var (first, count, bytes)
        )
        {
            var skipped = 0;
            for (var line = first; line < next; line++)
                skipped = Array.IndexOf(bytes, (byte)'\n', skipped) + 1;
            lines.Write(bytes, skipped, bytes.Length - skipped);
            next = first + count;
        }
        return new(
            lines.ToArray(),
            (int)(next - offset),
            IsLast: next >= job.Inputs || (next == offset && job.State != JobState.Running)
        );
    }

    public async Task<JobInfo> Cancel()
    {
        await Find();
        await jobs.End(Id, JobState.Cancelled);
        await stopped.CancelAsync();
        return await Describe();
    }

    public async Task Remove()
    {
        if (await jobs.Find(Tenant, Id) is null)
            throw NotFound();
        await jobs.Remove(Tenant, Id);
        await stopped.CancelAsync();
    }

    public async Task Resume()
    {
        if (running.IsCompleted)
            running = Run();
        var job = await Describe();
        if (!running.IsCompleted)
            metrics.InputsLeft[Id] = job.Inputs - job.Done;
    }

    public override Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken) =>
        stopped.CancelAsync();

    public void Dispose() => stopped.Dispose();

    private static FaultException NotFound() => new(Fault.NotFound, "there is no such job");

    private async Task<JobRecord> Find() =>
        await jobs.Find(Tenant, Id) is { Info.State: not JobState.Uploading } job ? job : throw NotFound();

    private async Task Run()
    {
        try
        {
            while (
                await jobs.Find(Tenant, Id) is { Info.State: JobState.Running } job
                && await tenants.Find(Tenant) is { } tenant
            )
            {
                var call = new ShardCall(
                    Id,
                    0,
                    job.Model,
                    tenant.Name,
                    job.Info.Options,
                    tenant.Quotas.QueryOperations,
                    job.TrainsName is not null
                );
                var fault = await new ShardDispatcher(GrainFactory, jobs, silos, losses).Run(call, stopped.Token);
                if (fault is null && call.IsTraining)
                    fault = await training.Maximise(job, stopped.Token);
                if (fault is not null)
                    await jobs.End(Id, JobState.Failed, fault);
                samples.Clear();
            }
        }
        catch (Exception failure)
        {
            // The keeper calls Resume again in a moment.
            if (failure is not OperationCanceledException)
                LogInterrupted(log, Id, failure.GetType().Name);
        }
        finally
        {
            metrics.InputsLeft.TryRemove(Id, out _);
        }
    }

    [LoggerMessage(LogLevel.Warning, "Job {Job} was interrupted by {Failure}, and will resume")]
    private static partial void LogInterrupted(ILogger log, string job, string failure);
}
