using System.Diagnostics;
using CfdCluster.Contracts.Jobs;
using CfdCluster.Grains.Storage;

namespace CfdCluster.Grains.Jobs;

/// <summary>Reads a job's results in pages of bounded size, however large one result is.</summary>
internal static class ResultPages
{
    /// <summary>A page of many tiny shards ends after this, long before its call would time out.</summary>
    private static readonly TimeSpan Longest = TimeSpan.FromSeconds(1);

    /// <param name="results">The store.</param>
    /// <param name="job">As it was before this call. If its state is final, all its results are then stored.</param>
    /// <param name="from">Where the page starts.</param>
    public static async Task<ResultPage> Read(IJobResults results, JobInfo job, ResultPosition from)
    {
        var clock = Stopwatch.StartNew();
        var page = new MemoryStream();
        var next = from;
        while (page.Length < ResultRun.PartBytes / 2 && next.Offset < job.Inputs)
        {
            if (await results.Read(job.Id, next.Offset, next.Part) is not { } stored)
                break;

            // Every line of a run starts in its first part, so only that one has lines to skip.
            var start = 0;
            for (var line = stored.First; line < next.Offset && next.Part == 0; line++)
                start = Array.IndexOf(stored.Bytes, (byte)'\n', start) + 1;
            page.Write(stored.Bytes.AsSpan(start));
            next =
                next.Part + 1 < stored.Parts ? next with { Part = next.Part + 1 } : new(stored.First + stored.Count);
            if (clock.Elapsed > Longest)
                break;
        }
        var isLast = next.Offset >= job.Inputs || (next == from && job.State != JobState.Running);
        return new(job, page.ToArray(), next, isLast);
    }
}
