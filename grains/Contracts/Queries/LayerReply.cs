using CfdCluster.Core.Plans;

namespace CfdCluster.Contracts.Queries;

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
