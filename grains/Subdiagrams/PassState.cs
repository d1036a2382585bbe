using System.Collections.Concurrent;
using CfdCluster.Core.Plans;

namespace CfdCluster.Grains.Subdiagrams;

/// <summary>What one silo holds during one pass of an attempt, by the numbers of the subdiagrams.</summary>
internal sealed record PassState(Pass Pass)
{
    /// <summary>The layers that this silo has asked for and will want again.</summary>
    public ConcurrentDictionary<int, Lazy<Task<Layer>>> Fetched { get; } = new();

    /// <summary>
    /// Inside values that the attempt will need again. Eviction cannot take them, so nothing is computed twice.
    /// </summary>
    public ConcurrentDictionary<int, InsideValues> Pinned { get; } = new();

    public ConcurrentDictionary<int, Inbox> Inboxes { get; } = new();
}
