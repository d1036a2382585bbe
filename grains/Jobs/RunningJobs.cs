using System.Collections.Concurrent;

namespace CfdCluster.Grains.Jobs;

/// <summary>The jobs whose grains run them on this silo, for its metrics to read.</summary>
internal sealed class RunningJobs
{
    private readonly ConcurrentDictionary<JobWatch, bool> watches = new();

    public long InputsLeft => watches.Keys.Sum(watch => watch.InputsLeft);

    public int Stalled => watches.Keys.Count(watch => watch.Stall is not null);

    public void Add(JobWatch watch) => watches[watch] = true;

    public void Remove(JobWatch watch) => watches.TryRemove(watch, out _);
}
