namespace CfdCluster.Gateway;

/// <summary>How long the gateway waits. Tests shorten these.</summary>
internal sealed class Pacing
{
    /// <summary>A request that has had no memory for this long gets 503.</summary>
    public TimeSpan WaitForMemory { get; set; } = TimeSpan.FromSeconds(30);

    /// <summary>A batch sends a space when it has sent nothing for this long.</summary>
    public TimeSpan Heartbeat { get; set; } = TimeSpan.FromSeconds(10);
}
