using CfdCluster.Compute;
using CfdCluster.Text;

namespace CfdCluster.Core;

/// <summary>All that is needed to make a model again: what a cluster stores, and each silo compiles.</summary>
internal sealed record ModelSource(
    ModelKind Kind,
    SourceFile File,
    SourceFile? Lexicon = null,
    string? Start = null,
    string? Unknown = null
)
{
    /// <summary>On a server, a model that was sent with no name is called this and its hash.</summary>
    public const string UnnamedPrefix = "sha-";

    public long Bytes => File.Bytes.LongLength + (Lexicon?.Bytes.LongLength ?? 0);

    public Model Compile() => Kind.Compile(this);

    /// <summary>Names this version of the model. File names count, because messages quote them.</summary>
    public string Hash()
    {
        using var hash = new ContentHash();
        hash.Add(Kind.Number);
        hash.AddText(File.Name).AddAll<byte>(File.Bytes);
        hash.AddText(Lexicon?.Name).AddAll<byte>(Lexicon?.Bytes);
        hash.AddText(Start).AddText(Unknown);
        return hash.Finish().ToString("x32", null);
    }

    /// <summary>Writes the files under their own names.</summary>
    public void Save()
    {
        Lexicon?.Save();
        File.Save();
    }
}
