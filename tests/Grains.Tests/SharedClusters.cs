[assembly: CollectionBehavior(DisableTestParallelization = true)]

namespace CfdCluster.Grains.Tests;

/// <summary>The clusters of all the tests that neither hook into one nor harm it. They are started once.</summary>
[CollectionDefinition(nameof(SharedClusters))]
public sealed class SharedClusters : IAsyncLifetime, ICollectionFixture<SharedClusters>
{
    internal QueryCluster Equal { get; private set; } = null!;

    /// <summary>Two budgets are so small that they case fields, keep some plans whole, and refuse others.</summary>
    internal QueryCluster Unequal { get; private set; } = null!;

    public async Task InitializeAsync()
    {
        Equal = await QueryCluster.Start(QueryCluster.Ample, QueryCluster.Ample);
        Unequal = await QueryCluster.Start(new(1, 24 << 10), new(3, 96 << 10), QueryCluster.Ample);
    }

    public async Task DisposeAsync()
    {
        await Equal.DisposeAsync();
        await Unequal.DisposeAsync();
    }
}
