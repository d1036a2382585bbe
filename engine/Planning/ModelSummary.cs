namespace CfdCluster.Planning;

/// <summary>
/// A model's size, and the estimated cost of its marginals: for a grammar on 20 tokens, and otherwise with no evidence.
/// </summary>
internal sealed record ModelSummary(Dictionary<string, long> Size, double Operations, double MemoryBytes)
{
    public const int Tokens = 20;
}
