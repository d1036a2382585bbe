namespace CfdCluster;

/// <summary>What one query may use, and how much it reports.</summary>
public sealed record SolveOptions
{
    /// <summary>The most threads that the query runs on. The default is one for each processor.</summary>
    public int Threads { get; init; } = Environment.ProcessorCount;

    /// <summary>The query's budget in bytes. The default is three quarters of the machine's or container's memory.</summary>
    public long Memory { get; init; } = DefaultMemory;

    /// <summary>A parse lists the spans whose marginal is at least this.</summary>
    public double MinMarginal { get; init; } = DefaultMinMarginal;

    internal const double DefaultMinMarginal = 0.001;

    internal static long DefaultMemory { get; } = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 4 * 3;
}
