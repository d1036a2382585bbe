using CfdCluster.Text;

namespace CfdCluster.Diagrams.Files;

/// <summary>Writes a diagram as a <c>.cfd</c> file, or for Graphviz.</summary>
internal static class DiagramWriter
{
    public static void WriteText(Diagram diagram, TextWriter writer)
    {
        var isCased = new bool[diagram.Variables.Count];
        foreach (var data in diagram.Nodes.Where(data => data.IsCase))
            isCased[data.Variable] = true;
        foreach (var (variable, energy) in diagram.Energies.Index())
            if (energy != 0 || !isCased[variable])
                writer.Write($"energy {Name(diagram.Variables[variable])} {Numbers.Write(energy)}\n");
        for (var node = NodeData.Leaves; node < diagram.Nodes.Length; node++)
        {
            var data = diagram.Nodes[node];
            var head = data.IsCase ? $"case({Name(diagram.Variables[data.Variable])}, " : "factor(";
            writer.Write(
                $"{(node == diagram.Root ? "root" : NodeName(node))} = {head}{NodeName(data.First)}, "
                    + $"{NodeName(data.Second)})\n"
            );
        }
        if (diagram.Root < NodeData.Leaves)
            writer.Write($"root = {NodeName(diagram.Root)}\n");
    }

    /// <summary>
    /// A case's false branch is dashed. As is usual for zero-suppressed diagrams, edges to the empty node are left out.
    /// </summary>
    public static void WriteDot(Diagram diagram, TextWriter writer)
    {
        writer.Write("digraph cfd {\n  node [fontname=\"sans-serif\", shape=box, style=rounded];\n");
        if (diagram.Root == NodeData.EmptyIndex)
            writer.Write("  empty [style=solid];\n");
        if (
            diagram.Root == NodeData.UnitIndex
            || diagram.Nodes.Any(data => data.First == NodeData.UnitIndex || data.Second == NodeData.UnitIndex)
        )
            writer.Write("  unit [style=solid];\n");
        for (var node = diagram.Nodes.Length - 1; node >= NodeData.Leaves; node--)
        {
            var data = diagram.Nodes[node];
            var energy =
                data.IsCase && diagram.Energies[data.Variable] != 0
                    ? FormattableString.Invariant($"\\nenergy {diagram.Energies[data.Variable]:g4}")
                    : "";
            var look = data.IsCase
                ? $"label=\"{Escape(diagram.Variables[data.Variable].Replace("&", "&amp;"))}{energy}\""
                : "label=\"×\", shape=circle";
            writer.Write($"  {NodeName(node)} [{look}];\n");
            if (data.First != NodeData.EmptyIndex)
                writer.Write($"  {NodeName(node)} -> {NodeName(data.First)};\n");
            if (data.Second != NodeData.EmptyIndex)
                writer.Write(
                    $"  {NodeName(node)} -> {NodeName(data.Second)}{(data.IsCase ? " [style=dashed]" : "")};\n"
                );
        }
        writer.Write("}\n");
    }

    private static string NodeName(int node) =>
        node switch
        {
            NodeData.EmptyIndex => "empty",
            NodeData.UnitIndex => "unit",
            _ => $"n{node - 1}",
        };

    public static string Name(string variable) =>
        variable.All(letter => char.IsLetterOrDigit(letter) || letter == '_') ? variable : $"\"{Escape(variable)}\"";

    private static string Escape(string text) =>
        text.Replace("\\", "\\\\").Replace("\"", "\\\"").Replace("\n", "\\n").Replace("\r", "\\r");
}
