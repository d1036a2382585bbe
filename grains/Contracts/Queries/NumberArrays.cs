namespace CfdCluster.Contracts.Queries;

/// <summary>
/// The arrays of a flow or of a partial answer. The sender never touches them again, so within a silo they are not
/// copied.
/// </summary>
[GenerateSerializer, Immutable, Alias("NumberArrays")]
internal sealed record NumberArrays(int[] Integers, double[] Reals);
