using System.Collections.Concurrent;
using CfdCluster.Core.Plans;

namespace CfdCluster.Grains.Subdiagrams;

internal sealed record PassState(Pass Pass)
{
    public ConcurrentDictionary<int, Lazy<Task<Layer>>> Fetched { get; } = new();

    /// <summary>
    /// Inside values that the attempt will need again. Eviction cannot take them, so nothing is computed twice.
    /// </summary>
    public ConcurrentDictionary<int, InsideValues> Pinned { get; } = new();

    public ConcurrentDictionary<int, Inbox> Inboxes { get; } = new();
}
