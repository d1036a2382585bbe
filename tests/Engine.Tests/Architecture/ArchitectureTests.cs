using System.Text.RegularExpressions;

namespace CfdCluster.Engine.Tests;

public class ArchitectureTests
{
    /// <summary>One fault is planted, to show that names in the real source are resolved.</summary>
    [Fact]
    public void A_folder_of_the_engine_uses_only_those_before_it_and_stays_small()
    {
        var files = Rooms.Read("engine");
        files["Compute/Planted.cs"] = """
            namespace CfdCluster.Compute;
            static class Planted { static object Start() => Grammars.Grammar.FromText("").Start; }
            """;
        var faults = string.Join('\n', Rooms.Faults(files));
        Assert.True(faults == "Compute/Planted.cs uses Grammars/Grammar.cs", faults);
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
        var faults = Rooms.Faults(
            new()
            {
                [$"{user}/A.cs"] = "namespace CfdCluster; public class A { int size = B.Size; }",
                [$"{used}/B.cs"] = "namespace CfdCluster; public class B { public const int Size = 1; }",
            }
        );
        Assert.Equal(isAllowed ? [] : [$"{user}/A.cs uses {used}/B.cs"], faults);
    }

    [Theory]
    [InlineData("grains")]
    [InlineData("silo")]
    [InlineData("client/Gateway")]
    public void The_cluster_and_the_gateway_name_no_kind(string folder)
    {
        var files = Rooms.Read(folder);
        Assert.NotEmpty(files);
        var ofOneKind = new Regex(@"\b(Grammars|Fields|Diagrams)[.;]|\b(Grammar|Field|Diagram)Kind\b");
        foreach (var (path, text) in files)
            Assert.False(ofOneKind.IsMatch(text), $"{folder}/{path} names '{ofOneKind.Match(text)}'");
    }

    [Fact]
    public void A_crowded_folder_and_a_stray_namespace_are_faults()
    {
        var files = Enumerable.Range(0, Rooms.MostFiles).ToDictionary(index => $"Text/F{index}.cs", _ => "");
        files["Text/Stray.cs"] = "namespace CfdCluster; class Stray;";
        Assert.Equal(["Stray should be in CfdCluster.Text", "Text has 16 files"], Rooms.Faults(files));
    }
}
