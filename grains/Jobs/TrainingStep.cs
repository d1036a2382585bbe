using CfdCluster.Contracts.Cluster;
using CfdCluster.Contracts.Faults;
using CfdCluster.Contracts.Jobs;
using CfdCluster.Contracts.Models;
using CfdCluster.Core;
using CfdCluster.Grains.Compute;
using CfdCluster.Grains.Storage;

namespace CfdCluster.Grains.Jobs;

/// <summary>
/// The M step of a training job. Shards are added in input order, so a job that was interrupted ends with the very same
/// model.
/// </summary>
internal sealed class TrainingStep(
    IJobResults results,
    IModelStore models,
    SiloCompute compute,
    Interruptions interruptions,
    IGrainFactory grains
)
{
    /// <summary>Returns why the job must fail, if it must.</summary>
    public async Task<string?> Maximise(JobRecord job, CancellationToken cancellation)
    {
        try
        {
            await EndIteration(job, cancellation);
            return null;
        }
        catch (FaultException fault) when (fault.Kind is Fault.BadInput or Fault.Refused or Fault.Conflict)
        {
            return fault.Message;
        }
    }

    private async Task EndIteration(JobRecord job, CancellationToken cancellation)
    {
        var tenant = job.Model.Tenant;
        var model = await compute.Model(job.Model, cancellation);
        var trainer = await compute.RunForJob(tenant, _ => model.Trainer, cancellation);
        var counts = await SumCounts(job.Info, trainer, cancellation);

        var old = await models.Find(job.Model) ?? throw new AttemptLostException();
        var name = job.TrainsName + old.Kind.TrainedExtension(old);
        var next = await compute.RunForJob(tenant, _ => old.Kind.Write(trainer.Maximise(counts), name), cancellation);

        var isLastIteration = job.Info.LogLikelihoods!.Length + 1 >= job.Info.Iterations;
        var trained = isLastIteration ? await AddVersion(job, next, cancellation) : null;
        await results.Advance(job, next, counts.LogLikelihood, trained, counts.SkippedSummary);
    }

    private async Task<ExpectedCounts> SumCounts(JobInfo job, Trainer trainer, CancellationToken cancellation)
    {
        var counts = new ExpectedCounts(trainer.Parameters);
        var next = 0L;
        while (next < job.Inputs)
        {
            cancellation.ThrowIfCancellationRequested();
            var shard = await results.Read(job.Id, next) ?? throw new AttemptLostException();
            counts.Add(shard.Bytes);
            next = shard.First + shard.Count;
        }
        return counts;
    }

    /// <summary>Returns NAME@VERSION. The job's id is the upload's, so a repeated call adds nothing.</summary>
    private async Task<string> AddVersion(JobRecord job, ModelSource trained, CancellationToken cancellation)
    {
        // Adding a version may take minutes, so a call that may have been lost is not waited out but sent again.
        using var interrupted = CancellationTokenSource.CreateLinkedTokenSource(cancellation, interruptions.Next);
        var grain = grains.GetGrain<IModelGrain>($"{job.Model.Tenant}/{job.TrainsName}");
        var added = await grain.Add(ModelUpload.Of(trained), job.Info.Id).WaitAsync(interrupted.Token);
        return FormattableString.Invariant($"{added.Name}@{added.Version}");
    }
}
