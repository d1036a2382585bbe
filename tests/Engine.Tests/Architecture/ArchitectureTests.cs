using System.Text.RegularExpressions;

namespace CfdCluster.Engine.Tests;

public class ArchitectureTests
{
    public static TheoryData<string> Projects => [.. Project.All.Select(project => project.Folder)];

    /// <summary>One fault is planted in each project, to show that names in its real source are resolved.</summary>
    [Theory]
    [InlineData("engine", "Compute", "Grammars", "Grammar")]
    [InlineData("grains/Contracts", "Queries", "Jobs", "JobInfo")]
    [InlineData("grains", "Compute", "Queries", "QueryGrain")]
    [InlineData("silo", "Storage", "Hosting", "SiloSetup")]
    [InlineData("client/Sdk", "Resources", "Http", "Transport")]
    [InlineData("client/Gateway", "Requests", "Routes", "JobRoutes")]
    [InlineData("client/Cli", "Output", "Commands", "JobCommand")]
    public void A_folder_uses_only_those_before_it_and_stays_small(string folder, string user, string used, string type)
    {
        var project = Project.In(folder);
        var files = project.ReadSource();
        files[$"{user}/Planted.cs"] = $$"""
            namespace {{project.Namespace}}.{{user}};
            static class Planted { static object Used() => typeof({{project.Namespace}}.{{used}}.{{type}}); }
            """;
        var faults = string.Join('\n', new FolderRules(project, files).Faults());
        Assert.True(faults == $"{user}/Planted.cs uses {used}/{type}.cs", faults);
    }

    [Theory]
    [MemberData(nameof(Projects))]
    public void A_project_knows_only_those_below_it_and_opens_its_internals_only_to_those_above(string folder) =>
        Assert.Empty(ProjectFile.Read(folder).Faults(Project.In(folder)));

    [Fact]
    public void A_gateway_that_knows_the_grains_or_opens_itself_to_the_silo_is_a_fault()
    {
        var real = ProjectFile.Read("client/Gateway");
        var planted = real with { References = [.. real.References, "grains"], OpenTo = ["CfdCluster.Silo"] };
        Assert.Contains("grains/Contracts", real.References);
        Assert.Equal(
            ["client/Gateway references grains", "client/Gateway opens its internals to silo"],
            planted.Faults(Project.In("client/Gateway"))
        );
    }

    [Fact]
    public void An_import_from_a_later_folder_is_a_fault_even_if_no_name_can_be_resolved()
    {
        var files = new Dictionary<string, string>
        {
            ["Storage/A.cs"] = "using CfdCluster.Silo.Hosting; namespace CfdCluster.Silo.Storage; class A;",
            ["Hosting/B.cs"] = "using CfdCluster.Silo.Storage; namespace CfdCluster.Silo.Hosting; class B;",
        };
        var faults = new FolderRules(Project.In("silo"), files).Faults();
        Assert.Equal(["Storage/A.cs imports CfdCluster.Silo.Hosting"], faults);
    }

    [Theory]
    [InlineData("Compute", "Text", true)]
    [InlineData("Text", "Compute", false)]
    [InlineData("Core", "Fields", false)]
    [InlineData("Fields/Dense", "Diagrams", true)]
    [InlineData("Diagrams", "Fields", false)]
    [InlineData("Fields", "Grammars/Binarising", false)]
    [InlineData("Chains", "Inference", true)]
    [InlineData("Chains", "Grammars", false)]
    [InlineData("Fields/Plans", "Fields/Dense", true)]
    [InlineData("Fields/Dense", "Fields/Plans", false)]
    [InlineData("Fields/Plans", "Fields/Unlisted", false)]
    public void A_use_is_judged_by_its_folders_even_if_it_is_a_constant_in_one_namespace(
        string user,
        string used,
        bool isAllowed
    )
    {
        var files = new Dictionary<string, string>
        {
            [$"{user}/A.cs"] = "namespace CfdCluster; public class A { int size = B.Size; }",
            [$"{used}/B.cs"] = "namespace CfdCluster; public class B { public const int Size = 1; }",
        };
        var faults = new FolderRules(Project.Engine, files).Faults();
        Assert.Equal(isAllowed ? [] : [$"{user}/A.cs uses {used}/B.cs"], faults);
    }

    [Theory]
    [InlineData("grains")]
    [InlineData("grains/Contracts")]
    [InlineData("silo")]
    [InlineData("client/Gateway")]
    public void The_cluster_and_the_gateway_name_no_kind(string folder)
    {
        var files = Project.In(folder).ReadSource();
        Assert.NotEmpty(files);
        var ofOneKind = new Regex(@"\b(Grammars|Fields|Diagrams)[.;]|\b(Grammar|Field|Diagram)Kind\b");
        foreach (var (path, text) in files)
            Assert.False(ofOneKind.IsMatch(text), $"{folder}/{path} names '{ofOneKind.Match(text)}'");
    }

    [Fact]
    public void A_crowded_folder_and_a_stray_namespace_are_faults()
    {
        var files = Enumerable.Range(0, FolderRules.MostFiles).ToDictionary(index => $"Text/F{index}.cs", _ => "");
        files["Text/Stray.cs"] = "namespace CfdCluster; class Stray;";
        var faults = new FolderRules(Project.Engine, files).Faults();
        Assert.Equal(["Stray should be in CfdCluster.Text", "Text has 16 files"], faults);
    }
}
