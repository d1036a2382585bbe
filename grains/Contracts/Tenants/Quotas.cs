namespace CfdCluster.Contracts.Tenants;

/// <summary>The most that one tenant may use.</summary>
/// <param name="StoredBytes">Models, and jobs' inputs and results.</param>
/// <param name="Concurrency">Queries, batches and uploads in progress; and, counted apart, unfinished jobs.</param>
/// <param name="QueryOperations">The multiply-adds of one sweep of one query.</param>
/// <param name="RequestsPerSecond">Also the size of a burst.</param>
[GenerateSerializer, Immutable, Alias("Quotas")]
internal sealed record Quotas(long StoredBytes, int Concurrency, double QueryOperations, double RequestsPerSecond)
{
    public static Quotas Default { get; } =
        new(StoredBytes: 10L << 30, Concurrency: 64, QueryOperations: 1L << 40, RequestsPerSecond: 5000);

    /// <summary>The one user of a server with no tenants is limited only by the machine.</summary>
    public static Quotas SingleUser { get; } =
        new(StoredBytes: 1L << 50, Concurrency: 1024, QueryOperations: 1e30, RequestsPerSecond: 1e9);
}
