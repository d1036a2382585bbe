using System.Text.Json.Serialization;
using CfdCluster.Core;
using CfdCluster.Text;

namespace CfdCluster.Contracts;

/// <summary>
/// The versions of one of a tenant's models. Its key is TENANT/NAME. A name of the form <c>sha-HASH</c> is a model that
/// was sent for the queries at hand: it has one version, is not listed, and is dropped when it has not been used for a
/// day.
/// </summary>
[Alias("IModelGrain")]
internal interface IModelGrain : IGrainWithStringKey
{
    /// <summary>Compiles and stores a new version. Repeating an upload's id returns the version that it made.</summary>
    [ResponseTimeout("00:10:00"), Alias("Add")]
    Task<ModelInfo> Add(ModelUpload upload, string uploadId);

    /// <summary>A version, or the latest.</summary>
    [Alias("Find")]
    Task<ModelInfo> Find(int? version);

    [ResponseTimeout("00:10:00"), Alias("Outline")]
    Task<byte[]> Outline(int version);

    [ResponseTimeout("00:01:00"), Alias("Source")]
    Task<ModelUpload> Source(int version);

    /// <summary>Removes a version, or all. Jobs keep theirs, and a version's number is never used again.</summary>
    [Alias("Remove")]
    Task Remove(int? version);
}

[GenerateSerializer, Immutable, Alias("ModelUpload")]
internal sealed record ModelUpload(
    string KindName,
    string FileName,
    byte[] File,
    string? LexiconName,
    byte[]? Lexicon,
    string? Start,
    string? Unknown
)
{
    public static ModelUpload Of(ModelSource source) =>
        new(
            source.Kind.Name,
            source.File.Name,
            source.File.Bytes,
            source.Lexicon?.Name,
            source.Lexicon?.Bytes,
            source.Start,
            source.Unknown
        );

    public ModelSource ToSource()
    {
        var lexicon = Lexicon is null ? null : new SourceFile(LexiconName!, Lexicon);
        return new(ModelKinds.Named(KindName), new(FileName, File), lexicon, Start, Unknown);
    }
}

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
