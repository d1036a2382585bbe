namespace CfdCluster.Client;

/// <summary>A tenant's quotas. When they are being set, one that is null stays as it is.</summary>
public sealed class TenantQuotas
{
    /// <summary>The bytes of models, inputs and results.</summary>
    public long? StoredBytes { get; init; }

    /// <summary>Requests at work at once; and, counted apart, unfinished jobs.</summary>
    public int? Concurrency { get; init; }

    /// <summary>The multiply-adds of one pass of one query.</summary>
    public double? QueryOperations { get; init; }

    /// <summary>Requests in a second.</summary>
    public double? RequestsPerSecond { get; init; }
}
