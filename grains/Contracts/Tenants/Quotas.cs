namespace CfdCluster.Contracts.Tenants;

/// <param name="StoredBytes">Models, and jobs' inputs and results.</param>
/// <param name="Concurrency">Queries, batches and uploads in progress; and, counted apart, unfinished jobs.</param>
/// <param name="QueryOperations">The multiply-adds of one sweep of one query.</param>
/// <param name="RequestsPerSecond">Also the size of a burst.</param>
[GenerateSerializer, Immutable, Alias("Quotas")]
internal sealed record Quotas(long StoredBytes, int Concurrency, double QueryOperations, double RequestsPerSecond)
{
    public static Quotas Default { get; } = new(10L << 30, 64, 1L << 40, 5000);

    public static Quotas SingleUser { get; } = new(1L << 50, 1024, 1e30, 1e9);
}
