using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace CfdCluster.Engine.Tests;

/// <summary>
/// The rules for one project's folders. They are checked on its source, by the folder in which each name is declared:
/// public types keep their namespaces wherever their files are, and a constant leaves no trace in the assembly.
/// </summary>
internal sealed class FolderRules(Project project, Dictionary<string, string> files)
{
    public const int MostFiles = 15;

    private const string ImplicitUsings =
        "global using System; global using System.Collections.Generic; global using System.IO;"
        + "global using System.Linq; global using System.Threading; global using System.Threading.Tasks;";

    private static readonly MetadataReference[] Libraries =
    [
        .. ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")!)
            .Split(Path.PathSeparator)
            .Where(path => !Path.GetFileName(path).StartsWith("CfdCluster", StringComparison.Ordinal))
            .Select(path => MetadataReference.CreateFromFile(path)),
    ];

    /// <summary>A sentence for each way in which the source files break the rules.</summary>
    public SortedSet<string> Faults()
    {
        SortedSet<string> faults = new(StringComparer.Ordinal);
        foreach (var (folder, count) in files.Keys.CountBy(FolderOf).Where(folder => folder.Value > MostFiles))
            faults.Add($"{folder} has {count} files");
        var compilation = Compile();
        foreach (var tree in compilation.SyntaxTrees.Where(tree => files.ContainsKey(tree.FilePath)))
        {
            var model = compilation.GetSemanticModel(tree);
            faults.UnionWith(WrongUses(tree, model));
            faults.UnionWith(WrongImports(tree, model));
            faults.UnionWith(WrongNamespaces(tree, model));
        }
        return faults;
    }

    private IEnumerable<string> WrongUses(SyntaxTree tree, SemanticModel model) =>
        from name in tree.GetRoot().DescendantNodes().OfType<SimpleNameSyntax>()
        let symbol = model.GetSymbolInfo(name).Symbol
        where symbol is not (null or INamespaceSymbol)
        let declaredIn = symbol.Locations.FirstOrDefault()?.SourceTree?.FilePath
        where declaredIn is not null && !MayUse(FolderOf(tree.FilePath), FolderOf(declaredIn))
        select $"{tree.FilePath} uses {declaredIn}";

    /// <summary>
    /// Packages are not loaded here, so a call to an extension method on one of their types names nothing. The import
    /// that such a call needs still shows: it is wrong if its namespace has no type that the file may use.
    /// </summary>
    private IEnumerable<string> WrongImports(SyntaxTree tree, SemanticModel model)
    {
        foreach (var import in tree.GetCompilationUnitRoot().Usings)
        {
            if (model.GetSymbolInfo(import.NamespaceOrType).Symbol is not INamespaceSymbol imported)
                continue;
            var paths = imported.GetTypeMembers().Select(type => type.Locations[0].SourceTree?.FilePath);
            var folders = paths.OfType<string>().Select(FolderOf).ToList();
            if (folders.Count > 0 && !folders.Exists(folder => MayUse(FolderOf(tree.FilePath), folder)))
                yield return $"{tree.FilePath} imports {imported}";
        }
    }

    private IEnumerable<string> WrongNamespaces(SyntaxTree tree, SemanticModel model)
    {
        var expected = NamespaceOf(FolderOf(tree.FilePath));
        return tree.GetRoot()
            .DescendantNodes()
            .OfType<BaseTypeDeclarationSyntax>()
            .Select(declaration => model.GetDeclaredSymbol(declaration)!)
            .Where(type => type.ContainingType is null && type.DeclaredAccessibility != Accessibility.Public)
            .Where(type => type.ContainingNamespace.ToDisplayString() != expected)
            .Select(type => $"{type.Name} should be in {expected}");
    }

    /// <summary>The top folder puts the project together. It may use every folder, and none may use it.</summary>
    private bool MayUse(string user, string used)
    {
        if (user == used || user == "")
            return true;
        return used != "" && project.MayUse(user, used);
    }

    private string NamespaceOf(string folder) => $"{project.Namespace}.{folder.Replace('/', '.')}".TrimEnd('.');

    private static string FolderOf(string path) => path[..Math.Max(0, path.LastIndexOf('/'))];

    private CSharpCompilation Compile()
    {
        var trees = files
            .Select(file => CSharpSyntaxTree.ParseText(file.Value, path: file.Key))
            .Append(CSharpSyntaxTree.ParseText(ImplicitUsings));
        var options = new CSharpCompilationOptions(OutputKind.DynamicallyLinkedLibrary, allowUnsafe: true);
        return CSharpCompilation.Create("Rooms", trees, Libraries, options);
    }
}
