using CfdCluster.Contracts.Tenants;

namespace CfdCluster.Gateway.Routes;

/// <summary>The quotas that a request sets. One that is null stays as it is.</summary>
internal sealed record QuotaChange(
    long? StoredBytes = null,
    int? Concurrency = null,
    double? QueryOperations = null,
    double? RequestsPerSecond = null
)
{
    /// <summary>This keeps sums and products of a quota finite.</summary>
    private const double Largest = 1e300;

    public Quotas AppliedTo(Quotas old)
    {
        var quotas = new Quotas(
            StoredBytes ?? old.StoredBytes,
            Concurrency ?? old.Concurrency,
            QueryOperations ?? old.QueryOperations,
            RequestsPerSecond ?? old.RequestsPerSecond
        );
        var isValid =
            quotas.StoredBytes >= 0
            && quotas.Concurrency > 0
            && quotas.QueryOperations is > 0 and < Largest
            && quotas.RequestsPerSecond is > 0 and < Largest;
        return isValid ? quotas : throw new InputException("a quota must be more than 0");
    }
}
