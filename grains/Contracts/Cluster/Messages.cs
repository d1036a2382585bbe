namespace CfdCluster.Contracts.Cluster;

/// <summary>The limits on messages, which silos and gateways share.</summary>
internal static class Messages
{
    /// <summary>Above the largest layer that a plan sends, and the largest input or result.</summary>
    public const int MostBytes = 1 << 30;

    /// <summary>A call that has no timeout of its own is given up after this.</summary>
    public static readonly TimeSpan CallTimeout = TimeSpan.FromSeconds(10);
}
