namespace CfdCluster.Contracts.Cluster;

/// <summary>Response timeouts that several calls share, as the text that Orleans' attribute takes.</summary>
internal static class Timeouts
{
    /// <summary>
    /// For a call between silos that lasts as long as its computation. Its caller also waits for the next of its
    /// <see cref="Interruptions"/>, and that is the real deadline.
    /// </summary>
    public const string UntilDoneOrDead = "7.00:00:00";
}
