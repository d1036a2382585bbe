using CfdCluster.Contracts.Cluster;
using CfdCluster.Contracts.Faults;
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
            var (tenant, model) = (job.Model.Tenant, await compute.Model(job.Model, cancellation));
            var trainer = await compute.RunForJob(tenant, _ => model.Trainer, cancellation);
            var counts = new ExpectedCounts(trainer.Parameters);
            for (var next = 0L; next < job.Info.Inputs;)
            {
                cancellation.ThrowIfCancellationRequested();
                var shard = await results.Read(job.Info.Id, next) ?? throw new AttemptLostException();
                counts.Add(shard.Bytes);
                next = shard.First + shard.Count;
            }

            var old = await models.Find(job.Model) ?? throw new AttemptLostException();
            var name = job.TrainsName + old.Kind.TrainedExtension(old);
            var source = await compute.RunForJob(
                tenant,
                _ => old.Kind.Write(trainer.Maximise(counts), name),
                cancellation
            );

            // Adding a version may take minutes, so a call that may have been lost is not waited out but sent again.
            using var interrupted = CancellationTokenSource.CreateLinkedTokenSource(cancellation, interruptions.Next);
            var added =
                job.Info.LogLikelihoods!.Length + 1 < job.Info.Iterations
                    ? null
                    : await grains
                        .GetGrain<IModelGrain>($"{tenant}/{job.TrainsName}")
                        .Add(ModelUpload.Of(source), job.Info.Id)
                        .WaitAsync(interrupted.Token);
            await results.Advance(
                job,
                source,
                counts.LogLikelihood,
                added is null ? null : FormattableString.Invariant($"{added.Name}@{added.Version}"),
                counts.SkippedSummary
            );
            return null;
        }
        catch (FaultException fault) when (fault.Kind is Fault.BadInput or Fault.Refused or Fault.Conflict)
        {
            return fault.Message;
        }
    }
}
