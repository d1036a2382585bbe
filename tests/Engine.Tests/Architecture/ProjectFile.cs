using System.Xml.Linq;

namespace CfdCluster.Engine.Tests;

/// <summary>What a <c>.csproj</c> file says of other projects.</summary>
/// <param name="Assembly">The name of its own assembly.</param>
/// <param name="References">The folders of the projects that it names.</param>
/// <param name="OpenTo">The assemblies that may see its internals.</param>
internal sealed record ProjectFile(string Assembly, string[] References, string[] OpenTo)
{
    public static ProjectFile Read(string folder)
    {
        var root = Path.Combine(Folders.Repository, folder);
        var path = Directory.GetFiles(root, "*.csproj").Single();
        var xml = XDocument.Load(path);
        var assembly = xml.Descendants("AssemblyName").SingleOrDefault()?.Value;
        return new(
            assembly ?? Path.GetFileNameWithoutExtension(path),
            [.. Items("ProjectReference").Select(FolderOfReference)],
            [.. Items("InternalsVisibleTo")]
        );

        IEnumerable<string> Items(string name) =>
            xml.Descendants(name).SelectMany(item => item.Attribute("Include")!.Value.Split(';'));

        string FolderOfReference(string reference)
        {
            var referenced = Path.GetDirectoryName(Path.GetFullPath(reference, root))!;
            return Path.GetRelativePath(Folders.Repository, referenced).Replace('\\', '/');
        }
    }

    /// <summary>A sentence for each reference or opening of internals that goes against the layers.</summary>
    public IEnumerable<string> Faults(Project project)
    {
        foreach (var folder in References.Except(project.References))
            yield return $"{project.Folder} references {folder}";
        foreach (var other in Project.All.Where(other => !other.References.Contains(project.Folder)))
        {
            if (OpenTo.Contains(Read(other.Folder).Assembly))
                yield return $"{project.Folder} opens its internals to {other.Folder}";
        }
    }
}
