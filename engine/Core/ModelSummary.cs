namespace CfdCluster.Core;

/// <summary>A model's size, and the estimated cost of its marginals on an input that is usual for its kind.</summary>
internal sealed record ModelSummary(Dictionary<string, long> Size, double Operations, double MemoryBytes);

/// <summary>The estimated cost of one input, by which a job is cut into shards.</summary>
/// <param name="Operations">The work of solving it.</param>
/// <param name="Items">A measure of the size of the input and its result, such as their spans or variables.</param>
internal readonly record struct InputCost(double Operations, long Items);
