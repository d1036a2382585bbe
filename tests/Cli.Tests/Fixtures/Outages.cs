namespace CfdCluster.Cli.Tests;

/// <summary>
/// Tests that mostly wait for a failure to be noticed. They run one at a time, beside <see cref="Processes"/>.
/// </summary>
[CollectionDefinition(nameof(Outages))]
public class Outages;
