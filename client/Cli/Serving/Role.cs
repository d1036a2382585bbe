namespace CfdCluster.Cli.Serving;

/// <summary>What a server process runs.</summary>
internal enum Role
{
    /// <summary>A lone silo and its gateway, as <c>cfd serve</c> does.</summary>
    Both,
    Silo,
    Gateway,
}
