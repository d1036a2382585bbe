namespace CfdCluster.Cli.Tests;

/// <summary>Tests that start servers or clusters run one at a time, so that none starves another's probes.</summary>
[CollectionDefinition(nameof(Processes))]
public class Processes : ICollectionFixture<SharedServers>;
