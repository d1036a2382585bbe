namespace CfdCluster;

/// <summary>What a query reports, wherever it runs.</summary>
public abstract record QueryOptions
{
    private protected QueryOptions()
    {
    }

    /// <summary>A parse lists the spans whose marginal is at least this.</summary>
    public double MinMarginal { get; init; } = 0.001;

    /// <summary>Whether the tasks alone say what is asked.</summary>
    internal bool IsPlain => MinMarginal >= 0;
}

/// <summary>The options of a query that runs in this process.</summary>
public sealed record SolveOptions : QueryOptions
{
    /// <summary>The most threads that the query runs on. The default is one for each processor.</summary>
    public int Threads { get; init; } = Environment.ProcessorCount;

    /// <summary>The query's budget in bytes. The default is three quarters of the machine's or container's memory.</summary>
    public long Memory { get; init; } = DefaultMemory;

    internal static long DefaultMemory { get; } = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 4 * 3;
}
