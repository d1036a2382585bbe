namespace CfdCluster.Formats;

internal enum ModelKind
{
    Grammar,
    Field,
    Diagram,
}

internal static class ModelKinds
{
    public const string KnownExtensions = ".pcfg, .cfg, .rules, .uai, .bif, .xml or .cfd";

    private static readonly string[] Names = ["grammar", "field", "diagram"];

    public static string Name(this ModelKind kind) => Names[(int)kind];

    public static ModelKind? Read(string? name) =>
        Array.IndexOf(Names, name?.ToLowerInvariant()) is >= 0 and var kind ? (ModelKind)kind : null;

    /// <summary>The kind of model that a file's name implies, if any.</summary>
    public static ModelKind? OfFile(string name) =>
        SourceFile.Extension(name) switch
        {
            ".pcfg" or ".cfg" or ".rules" => ModelKind.Grammar,
            ".uai" or ".bif" or ".xml" or ".xmlbif" or ".bifxml" => ModelKind.Field,
            ".cfd" => ModelKind.Diagram,
            _ => null,
        };
}
