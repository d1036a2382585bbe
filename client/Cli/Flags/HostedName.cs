namespace CfdCluster.Cli.Flags;

/// <summary>Where an argument could be a file, a prefix says that it names a model on a server.</summary>
internal static class HostedName
{
    public const string Prefix = "model:";

    public static bool HasPrefix(string model) => model.StartsWith(Prefix, StringComparison.Ordinal);

    public static string WithoutPrefix(string model) => HasPrefix(model) ? model[Prefix.Length..] : model;
}
