using System.Text.Json.Serialization;
using CfdCluster.Core;

namespace CfdCluster.Contracts.Models;

/// <summary>
/// One version of a model. The estimates are for all marginals: of a grammar on 20 tokens, and otherwise with no
/// evidence.
/// </summary>
[GenerateSerializer, Immutable, Alias("ModelInfo")]
internal sealed record ModelInfo(
    string Name,
    int Version,
    [property: JsonPropertyName("kind")] string KindName,
    string Hash,
    long Bytes,
    DateTimeOffset Created,
    Dictionary<string, long> Size,
    double Operations,
    double MemoryBytes
)
{
    [JsonIgnore]
    public ModelKind Kind => ModelKinds.Named(KindName);

    [JsonIgnore]
    public ModelSummary Summary => new(Size, Operations, MemoryBytes);
}
