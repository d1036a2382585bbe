using CfdCluster.Contracts.Cluster;

namespace CfdCluster.Contracts.Queries;

/// <summary>
/// Owns one subdiagram. Its key is a hash of the tenant, the model version and the subdiagram's content.
/// </summary>
[Alias("ISubdiagramGrain")]
internal interface ISubdiagramGrain : IGrainWithStringKey
{
    /// <summary>The layer that parents read. It is computed from the children's, once.</summary>
    [ResponseTimeout(Timeouts.UntilDoneOrDead), Alias("Inside")]
    Task<LayerReply> Inside(SubdiagramCall call);

    /// <summary>
    /// Takes one parent's flow. The call from the last parent returns once all below has been passed on and reported.
    /// </summary>
    [ResponseTimeout(Timeouts.UntilDoneOrDead), Alias("Outside")]
    Task Outside(SubdiagramCall call, int parent, NumberArrays flow);

    /// <summary>The silo that this grain is on.</summary>
    [Alias("Owner")]
    Task<SiloAddress> Owner();
}
