using System.Diagnostics;
using CfdCluster.Contracts.Jobs;
using CfdCluster.Grains.Storage;

namespace CfdCluster.Grains.Jobs;

/// <summary>Reads a job's results in pages of bounded size, however large one result is.</summary>
internal static class ResultPages
{
    /// <summary>A page takes no further part once it has this many bytes.</summary>
    private const int FullBytes = ResultRun.PartBytes / 2;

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
        while (page.Length < FullBytes && next.Offset < job.Inputs)
        {
            if (await results.Read(job.Id, next.Offset, next.Part) is not { } stored)
                break;
            page.Write(BytesFrom(stored, next));
            next = After(stored, next);
            if (clock.Elapsed > Longest)
                break;
        }
        var isLast = next.Offset >= job.Inputs || (next == from && job.State != JobState.Running);
        return new(job, page.ToArray(), next, isLast);
    }

    /// <summary>Every line of a run starts in its first part, so only that one has lines to skip.</summary>
    private static ReadOnlySpan<byte> BytesFrom(StoredPart stored, ResultPosition position)
    {
        ReadOnlySpan<byte> bytes = stored.Bytes;
        if (position.Part > 0)
            return bytes;
        for (var line = stored.First; line < position.Offset; line++)
            bytes = bytes[(bytes.IndexOf((byte)'\n') + 1)..];
        return bytes;
    }

    /// <summary>The run's next part, or the start of the next run.</summary>
    private static ResultPosition After(StoredPart stored, ResultPosition position)
    {
        var nextPart = position.Part + 1;
        return nextPart < stored.Parts ? position with { Part = nextPart } : new(stored.First + stored.Count);
    }
}
