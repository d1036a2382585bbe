namespace CfdCluster.Contracts.Models;

/// <summary>One version of one tenant's model. Messages carry this, never the model.</summary>
[GenerateSerializer, Immutable, Alias("ModelRef")]
internal sealed record ModelRef(string Tenant, string Hash);
