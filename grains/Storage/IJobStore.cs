using CfdCluster.Contracts;
using CfdCluster.Formats;

namespace CfdCluster.Grains;

internal sealed record JobRecord(JobInfo Info, ModelRef Model, string? TrainsName);

internal interface IJobStore
{
    /// <summary>
    /// The id of the job that a key has made, if any. Another request with the same key is a conflict.
    /// </summary>
    Task<string?> Earlier(string tenant, string idempotencyKey, string requestHash);

    Task Open(string tenant, string id, ModelInfo model, string options, Training? training = null);

    Task Append(string tenant, string id, Shard[] shards);

    /// <summary>
    /// Returns the id of the job that the request stands for, which is an earlier one if its key has been used.
    /// </summary>
    Task<string> Seal(string tenant, string id, string? idempotencyKey, string requestHash);

    Task<JobRecord?> Find(string tenant, string id);

    Task<JobInfo[]> List(string tenant);

    Task<(string Tenant, string Id)[]> Running();

    /// <summary>The offsets of some shards that have no results, past an offset.</summary>
    Task<long[]> Pending(string id, long after, int most);

    /// <summary>A shard's inputs, or null if it needs no more work.</summary>
    Task<byte[]?> Inputs(string id, long first);

    /// <summary>
    /// Stores a shard's results unless it has some, or the job has moved on to another model. This is what makes each
    /// result count exactly once.
    /// </summary>
    Task Finish(ModelRef model, string id, long first, byte[] results, int errors);

    /// <summary>
    /// Ends an iteration of training, unless it has been ended: the job takes the new model, and starts over or is
    /// done.
    /// </summary>
    Task Advance(JobRecord job, ModelSource next, double logLikelihood, string? trained, string? skipped);

    /// <summary>The results of the shard that holds an offset, if it has them.</summary>
    Task<(long First, int Count, byte[] Lines)?> Results(string id, long offset);

    /// <summary>Ends a job that is running.</summary>
    Task End(string id, JobState state, string? message = null);

    Task Remove(string tenant, string id);

    /// <summary>Drops the uploads that began before a time and were never sealed.</summary>
    Task Sweep(DateTimeOffset before);
}
