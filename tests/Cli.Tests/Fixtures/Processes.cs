namespace CfdCluster.Cli.Tests;

/// <summary>Tests that keep servers or clusters busy run one at a time, so none starves another's probes.</summary>
[CollectionDefinition(nameof(Processes))]
public class Processes : ICollectionFixture<SharedServers>;
