using CfdCluster.Planning;

namespace CfdCluster.Formats;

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

    public static ModelSource ForGrammar(string path, string? start, string? unknown, string? lexicon)
    {
        var file = SourceFile.Load(path);
        lexicon ??= SourceFile.Extension(path) == ".rules" ? LexiconBeside(path) : null;
        return new(ModelKind.Grammar, file, lexicon is null ? null : SourceFile.Load(lexicon), start, unknown);
    }

    public long Bytes => File.Bytes.LongLength + (Lexicon?.Bytes.LongLength ?? 0);

    /// <summary>A model of any kind, told by its file's name.</summary>
    public static ModelSource ForAny(string path, string? start, string? unknown, string? lexicon) =>
        (lexicon is null ? ModelKinds.OfFile(path) : ModelKind.Grammar) switch
        {
            ModelKind.Grammar => ForGrammar(path, start, unknown, lexicon),
            { } kind => new(kind, SourceFile.Load(path)),
            null => throw new InputException(
                $"the name of a model's file should end in {ModelKinds.KnownExtensions}",
                path
            ),
        };

    public Model Compile() =>
        Kind switch
        {
            ModelKind.Field => FieldReader.Read(File),
            ModelKind.Diagram => DiagramReader.Read(File),
            _ => Lexicon is null
                ? NltkReader.Read(File, Start, Unknown)
                : BitParReader.Read(File, Lexicon, Start, Unknown),
        };

    /// <summary>Names this version of the model. File names count, because messages quote them.</summary>
    public string Hash()
    {
        using var hash = new ContentHash();
        hash.Add(Kind).AddText(File.Name).AddAll<byte>(File.Bytes).AddText(Lexicon?.Name).AddAll<byte>(Lexicon?.Bytes);
        return hash.AddText(Start).AddText(Unknown).Finish().ToString("x32", null);
    }

    private static string LexiconBeside(string rules)
    {
        var stem = rules[..rules.LastIndexOf(".rules", StringComparison.OrdinalIgnoreCase)];
        string[] extensions = [".lex", ".lex.gz", ".LEX", ".LEX.GZ"];
        return extensions.Select(extension => stem + extension).FirstOrDefault(System.IO.File.Exists)
            ?? throw new InputException(
                $"its lexicon {Wording.Quote(stem + ".lex")} is missing; name another with --lexicon",
                rules
            );
    }
}
