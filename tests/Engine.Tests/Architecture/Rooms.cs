using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace CfdCluster.Engine.Tests;

/// <summary>
/// The rules for the engine's folders. They are checked on its source, by the folder in which each name is declared:
/// public types keep their namespaces wherever their files are, and a constant leaves no trace in the assembly.
/// </summary>
internal static class Rooms
{
    public const int MostFiles = 15;

    private const string ImplicitUsings =
        "global using System; global using System.Collections.Generic; global using System.IO;"
        + "global using System.Linq; global using System.Threading; global using System.Threading.Tasks;";

    /// <summary>The folders that every kind may use. Each uses only those before it.</summary>
    private static readonly string[] Shared =
    [
        "Text",
        "Compute",
        "Semirings",
        "Semirings/Lanes",
        "Core/Queries",
        "Core/Plans",
        "Core",
        "Inference",
    ];

    /// <summary>
    /// The order of the folders inside each kind. Any other folder of the engine is a kind with none.
    /// </summary>
    private static readonly Dictionary<string, string[]> InsideKinds = new()
    {
        ["Diagrams"] = ["Files"],
        ["Grammars"] = ["Binarising", "Chart", "Kernels", "Decoding", "Files", "Learning"],
        ["Fields"] =
        [
            "Reducing",
            "Ordering",
            "Dense",
            "Search/Logic",
            "Search/Traces",
            "Search",
            "Bounds/Scores",
            "Bounds/Passing",
            "Bounds/Shrinking",
            "Bounds",
            "Plans",
            "Planning",
            "Files",
            "Learning",
        ],
    };

    /// <summary>The source in one folder of the repository, by each file's path within that folder.</summary>
    public static Dictionary<string, string> Read(string folder)
    {
        var root = Path.Combine(Folders.Repository, folder);
        return Directory
            .EnumerateFiles(root, "*.cs", SearchOption.AllDirectories)
            .Select(path => Path.GetRelativePath(root, path).Replace('\\', '/'))
            .Where(path => !path.Split('/').Any(part => part is "bin" or "obj"))
            .ToDictionary(path => path, path => File.ReadAllText(Path.Combine(root, path)));
    }

    /// <summary>A sentence for each way in which some source files break the rules.</summary>
    public static SortedSet<string> Faults(Dictionary<string, string> files)
    {
        SortedSet<string> faults = new(StringComparer.Ordinal);
        foreach (var (folder, count) in files.Keys.CountBy(FolderOf).Where(folder => folder.Value > MostFiles))
            faults.Add($"{folder} has {count} files");
        var compilation = Compile(files);
        foreach (var tree in compilation.SyntaxTrees.Where(tree => files.ContainsKey(tree.FilePath)))
        {
            var model = compilation.GetSemanticModel(tree);
            faults.UnionWith(WrongUses(tree, model));
            faults.UnionWith(WrongNamespaces(tree, model));
        }
        return faults;
    }

    private static IEnumerable<string> WrongUses(SyntaxTree tree, SemanticModel model) =>
        from name in tree.GetRoot().DescendantNodes().OfType<SimpleNameSyntax>()
        let symbol = model.GetSymbolInfo(name).Symbol
        where symbol is not (null or INamespaceSymbol)
        let declaredIn = symbol.Locations.FirstOrDefault()?.SourceTree?.FilePath
        where declaredIn is not null && !MayUse(FolderOf(tree.FilePath), FolderOf(declaredIn))
        select $"{tree.FilePath} uses {declaredIn}";

    private static IEnumerable<string> WrongNamespaces(SyntaxTree tree, SemanticModel model)
    {
        var expected = $"CfdCluster.{FolderOf(tree.FilePath).Replace('/', '.')}".TrimEnd('.');
        return tree.GetRoot()
            .DescendantNodes()
            .OfType<BaseTypeDeclarationSyntax>()
            .Select(declaration => model.GetDeclaredSymbol(declaration)!)
            .Where(type => type.ContainingType is null && type.DeclaredAccessibility != Accessibility.Public)
            .Where(type => type.ContainingNamespace.ToDisplayString() != expected)
            .Select(type => $"{type.Name} should be in {expected}");
    }

    private static bool MayUse(string user, string used)
    {
        // The top of the engine holds only the list of kinds, which uses them all and which nothing there uses.
        if (user == used || user == "")
            return true;
        if (used == "")
            return false;
        if (Shared.Contains(user))
            return IsBefore(Shared, used, user);
        if (Shared.Contains(used))
            return true;
        var kind = user.Split('/')[0];
        if (used.Split('/')[0] != kind)
            return used.Split('/')[0] == "Diagrams";

        // A kind's own folder holds its public types and its kind object. They are the face of all its parts.
        if (user == kind || used == kind)
            return true;
        return IsBefore(InsideKinds.GetValueOrDefault(kind, []), used[(kind.Length + 1)..], user[(kind.Length + 1)..]);
    }

    private static bool IsBefore(string[] order, string first, string second) =>
        order.Contains(first) && Array.IndexOf(order, first) < Array.IndexOf(order, second);

    private static string FolderOf(string path) => path[..Math.Max(0, path.LastIndexOf('/'))];

    private static CSharpCompilation Compile(Dictionary<string, string> files)
    {
        var trees = files
            .Select(file => CSharpSyntaxTree.ParseText(file.Value, path: file.Key))
            .Append(CSharpSyntaxTree.ParseText(ImplicitUsings));
        var libraries = ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")!)
            .Split(Path.PathSeparator)
            .Where(path => !Path.GetFileName(path).StartsWith("CfdCluster", StringComparison.Ordinal))
            .Select(path => MetadataReference.CreateFromFile(path));
        var options = new CSharpCompilationOptions(OutputKind.DynamicallyLinkedLibrary, allowUnsafe: true);
        return CSharpCompilation.Create("Rooms", trees, libraries, options);
    }
}
