using System.Reflection;

namespace CfdCluster.Contracts.Cluster;

/// <summary>
/// The release that this process runs. Releases may lay out layers and messages differently, so the processes of a
/// cluster must all run the same one.
/// </summary>
internal static class Release
{
    /// <summary>The version and the commit. A build from outside git has the engine's own hash for a commit.</summary>
    public static string Name { get; } = Find();

    private static string Find()
    {
        var engine = typeof(Model).Assembly;
        var version = engine.GetCustomAttribute<AssemblyInformationalVersionAttribute>()!.InformationalVersion;
        return version.Contains('+') ? version : $"{version}+{engine.ManifestModule.ModuleVersionId:n}";
    }
}
