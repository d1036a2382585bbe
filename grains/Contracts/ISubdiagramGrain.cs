using CfdCluster.Planning;

namespace CfdCluster.Contracts;

/// <summary>
/// Owns one subdiagram. Its key is a hash of the tenant, the model version and the subdiagram's content.
/// </summary>
[Alias("ISubdiagramGrain")]
internal interface ISubdiagramGrain : IGrainWithStringKey
{
    /// <summary>The layer that parents read. It is computed from the children's, once.</summary>
    [ResponseTimeout(Timeouts.UntilDoneOrDead), Alias("Inside")]
    Task<LayerReply> Inside(RegionCall region);

    /// <summary>
    /// Takes one parent's flow. The call from the last parent returns once all below has been passed on and reported.
    /// </summary>
    [ResponseTimeout(Timeouts.UntilDoneOrDead), Alias("Outside")]
    Task Outside(RegionCall region, int parent, Numbers flow);

    [Alias("Owner")]
    Task<SiloAddress> Owner();
}

/// <summary>A region of the plan of one attempt at one query, in one of its passes.</summary>
[GenerateSerializer, Immutable, Alias("RegionCall")]
internal sealed record RegionCall(Guid Query, Guid Attempt, Semiring Semiring, bool Descends, int Region)
{
    public Pass Pass => new(Semiring, Descends);
}

/// <summary>
/// The arrays of a flow or of findings. The sender never touches them again, so within a silo they are not copied.
/// </summary>
[GenerateSerializer, Immutable, Alias("Numbers")]
internal sealed record Numbers(int[] Integers, double[] Reals);

/// <summary>A layer. It is turned into bytes only when it leaves its silo.</summary>
[GenerateSerializer, Immutable, Alias("LayerReply")]
internal sealed class LayerReply
{
    [field: NonSerialized]
    public Layer Layer { get; set; } = null!;

    [Id(0)]
    public byte[] Bytes
    {
        get => Layer.ToBytes();
        set => Layer = Layer.FromBytes(value);
    }
}
