using CfdCluster.Core.Plans;

namespace CfdCluster.Contracts;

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

    [Alias("Owner")]
    Task<SiloAddress> Owner();
}

/// <summary>
/// A subdiagram of the plan of one attempt at one query, in one of its passes. Every silo makes the same plan, so the
/// pass and the subdiagram are both given by their numbers in it.
/// </summary>
[GenerateSerializer, Immutable, Alias("SubdiagramCall")]
internal sealed record SubdiagramCall(Guid Query, Guid Attempt, int Pass, int Subdiagram);

/// <summary>
/// The arrays of a flow or of a partial answer. The sender never touches them again, so within a silo they are not
/// copied.
/// </summary>
[GenerateSerializer, Immutable, Alias("NumberArrays")]
internal sealed record NumberArrays(int[] Integers, double[] Reals);

/// <summary>A layer. It is turned into bytes only when it leaves its silo.</summary>
[GenerateSerializer, Immutable, Alias("LayerReply")]
internal sealed class LayerReply
{
    [NonSerialized]
    private Layer? layer;

    [NonSerialized]
    private byte[]? received;

    [Id(0)]
    public byte[] Bytes
    {
        get => received ?? layer!.ToBytes();
        set => received = value;
    }

    public static LayerReply Of(Layer layer) => new() { layer = layer };

    /// <summary>Only the caller, which knows the pass, can tell what type of values the bytes hold.</summary>
    public Layer Read(Pass pass) => layer ?? pass.Semiring.ReadLayer(received!);
}
