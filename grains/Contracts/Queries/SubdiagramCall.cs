namespace CfdCluster.Contracts.Queries;

/// <summary>
/// A subdiagram of the plan of one attempt at one query, in one of its passes. Every silo makes the same plan, so the
/// pass and the subdiagram are both given by their numbers in it.
/// </summary>
[GenerateSerializer, Immutable, Alias("SubdiagramCall")]
internal sealed record SubdiagramCall(Guid Query, Guid Attempt, int Pass, int Subdiagram);
