namespace CfdCluster.Client;

/// <summary>The options of a query that runs on a server.</summary>
public sealed record RemoteOptions : QueryOptions
{
    /// <summary>How finely grains divide one query: <c>auto</c>, <c>none</c> or <c>finest</c>.</summary>
    public string Split { get; init; } = "auto";

    /// <summary>Whether results say how their query was divided.</summary>
    public bool Stats { get; init; }
}
