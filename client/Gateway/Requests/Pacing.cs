namespace CfdCluster.Gateway.Requests;

/// <summary>How long the gateway waits. Tests shorten these.</summary>
internal sealed class Pacing
{
    /// <summary>A request that has had no memory for this long gets 503.</summary>
    public TimeSpan WaitForMemory { get; set; } = TimeSpan.FromSeconds(30);

    /// <summary>A stream of results sends a space when it has sent nothing for this long.</summary>
    /// <remarks>Proxies commonly cut a connection that has been idle for 30 or 60 seconds.</remarks>
    public TimeSpan Heartbeat { get; set; } = TimeSpan.FromSeconds(10);
}
