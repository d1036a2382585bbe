namespace CfdCluster.Grains.Compute;

/// <summary>
/// What one silo may use. A quarter of the memory may hold memoised inside values, unless that is set.
/// </summary>
internal sealed record SiloBudget(int Threads, long Memory)
{
    public long MemoBytes { get; init; } = Memory / 4;

    /// <summary>The allowance for compiled models, which comes on top of the budget.</summary>
    public long ModelBytes => Memory / 4;
}
