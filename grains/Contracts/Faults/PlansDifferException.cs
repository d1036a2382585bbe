namespace CfdCluster.Contracts.Faults;

/// <summary>A silo made another plan for a query than the query's grain did.</summary>
[GenerateSerializer, Alias("PlansDifferException")]
internal sealed class PlansDifferException() : Exception("The silos made different plans for one query.");
