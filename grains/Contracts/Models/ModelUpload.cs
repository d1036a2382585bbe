using CfdCluster.Core;
using CfdCluster.Text;

namespace CfdCluster.Contracts.Models;

/// <summary>A model's files and settings, in the form in which they travel.</summary>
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
