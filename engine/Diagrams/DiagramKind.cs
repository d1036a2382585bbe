using CfdCluster.Core;
using CfdCluster.Core.Queries;
using CfdCluster.Diagrams.Files;
using CfdCluster.Text;

namespace CfdCluster.Diagrams;

/// <summary>Case-factor diagrams that are written out node by node.</summary>
internal sealed class DiagramKind : EvidenceKind
{
    private DiagramKind() { }

    public static DiagramKind Instance { get; } = new();

    public override string Name => "diagram";

    public override int Number => 2;

    public override string[] Extensions => [".cfd"];

    public override CommandHelp Command =>
        new(
            "diagram",
            "Query a case-factor diagram that is written out",
            new("FILE", null, "A .cfd file"),
            EvidenceFile
        );

    public override ResultShape Results => DiagramShape.Instance;

    public override Model Compile(ModelSource source) => DiagramReader.Read(source.File);

    public override ModelSource Write(Model model, string fileName)
    {
        using var text = new StringWriter();
        ((Diagram)model).Write(text);
        return new(this, SourceFile.FromLines(fileName, [text.ToString().TrimEnd('\n')]));
    }

    /// <summary>The states hold no '=', so the last one ends the name.</summary>
    protected override int EndOfUnknownName(List<int> signs) => signs[^1];

    /// <summary>A diagram has every variable: one that it does not mention is false.</summary>
    protected override NameIndex StatesOf(Vocabulary model, string variable) => Conditional.TruthValues;
}

/// <summary>A model that can be written out as an explicit diagram.</summary>
internal interface IDiagramSource
{
    /// <summary>Whether it has a different diagram for each sentence.</summary>
    bool NeedsSentence { get; }

    Diagram ToDiagram(string? sentence);
}
