using System.Diagnostics;
using CfdCluster.Contracts.Jobs;

namespace CfdCluster.Grains.Jobs;

/// <summary>Measures how fast a job goes, from the progress that it has each time that it is described.</summary>
internal sealed class JobRate
{
    private static readonly TimeSpan BetweenReadings = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan Window = TimeSpan.FromSeconds(20);

    /// <summary>The oldest is first.</summary>
    private readonly List<(long Time, long Done)> readings = [];

    /// <summary>The job with its rate and the time that it has left, if it has made any progress.</summary>
    public JobInfo AddTo(JobInfo job)
    {
        var now = Stopwatch.GetTimestamp();
        Record(job.Done, now);
        DropOldReadings(job.Done, now);
        var oldest = readings[0];
        var rate = (job.Done - oldest.Done) / Stopwatch.GetElapsedTime(oldest.Time, now).TotalSeconds;
        return rate > 0 ? job with { InputsPerSecond = rate, SecondsLeft = (job.Inputs - job.Done) / rate } : job;
    }

    private void Record(long done, long now)
    {
        // Training starts again from nothing done in each iteration.
        if (readings.Count > 0 && readings[^1].Done > done)
            readings.Clear();
        if (readings.Count == 0 || Stopwatch.GetElapsedTime(readings[^1].Time, now) >= BetweenReadings)
            readings.Add((now, done));
    }

    /// <summary>The rate is over the window, or over a longer time if no shard has finished within it.</summary>
    private void DropOldReadings(long done, long now)
    {
        while (readings.Count > 2)
        {
            var second = readings[1];
            if (second.Done >= done || Stopwatch.GetElapsedTime(second.Time, now) <= Window)
                return;
            readings.RemoveAt(0);
        }
    }
}
