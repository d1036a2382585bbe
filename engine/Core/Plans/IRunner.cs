namespace CfdCluster.Core.Plans;

/// <summary>Carries a plan's values between its subdiagrams.</summary>
internal interface IRunner
{
    /// <summary>Computes inside values up to the root, and returns the root's layer.</summary>
    ValueTask<Layer> Inside(Pass pass);

    /// <summary>Passes the seed down from the root, and returns every subdiagram's partial answer in order.</summary>
    ValueTask<IReadOnlyList<PartialAnswer>> Outside(Pass pass, Flow seed);

    /// <summary>Opens the inside values of the pass that has just run. They must be in this process.</summary>
    Forest Forest(Pass pass) => throw new InvalidOperationException("A query that reads a forest is never divided.");
}
