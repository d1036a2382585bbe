using System.Xml;
using CfdCluster.Text;

namespace CfdCluster.Fields.Files;

/// <summary>Reads XMLBIF. A DTD is skipped unread, so no entity is expanded and nothing external is resolved.</summary>
internal static class XmlBifReader
{
    private const int DeepestElement = 32;

    public static Field Read(SourceFile file, string text)
    {
        var network = new NetworkBuilder(file);
        var blocks = ReadBlocks(file, text);
        foreach (var block in blocks.Where(block => block.IsVariable))
            network.AddVariable(
                One(block, "NAME").Text,
                [.. block.Parts["OUTCOME"].Concat(block.Parts["VALUE"]).Select(part => part.Text)],
                block.Line
            );
        foreach (var block in blocks.Where(block => !block.IsVariable))
        {
            var child = One(block, "FOR").Text;
            var table = One(block, "TABLE");
            var (scope, weights) = network.StartTable(
                child,
                block.Parts["GIVEN"].Select(part => part.Text),
                block.Line
            );
            var entries = table.Text.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);
            if (entries.Length != weights.Length)
                throw file.Error(
                    table.Line,
                    $"expected {weights.Length} weights for {Wording.Quote(child)}, not {entries.Length}"
                );
            for (var entry = 0; entry < entries.Length; entry++)
                if (Numbers.ReadWeight(entries[entry].TrimEnd(','), out weights[entry]) is { } fault)
                    throw file.Error(table.Line, fault);
            network.AddTable(scope, weights);
        }
        return network.Build();

        Part One(Block block, string name) =>
            block.Parts[name].ToList() is [{ Text.Length: > 0 } part]
                ? part
                : throw file.Error(
                    block.Line,
                    $"expected one {name} in this {(block.IsVariable ? "VARIABLE" : "DEFINITION")}"
                );
    }

    private static List<Block> ReadBlocks(SourceFile file, string text)
    {
        var skipped = text.Length - text.AsSpan().TrimStart().Length;
        var settings = new XmlReaderSettings
        {
            DtdProcessing = DtdProcessing.Ignore,
            XmlResolver = null,
            LineNumberOffset = text.AsSpan(0, skipped).Count('\n'),
        };
        using var reader = XmlReader.Create(new StringReader(text[skipped..]), settings);
        List<Block> blocks = [];
        try
        {
            while (reader.Read())
            {
                if (reader.Depth > DeepestElement)
                    throw file.Error(
                        Line(),
                        $"elements are nested more than {DeepestElement} deep, which is the limit"
                    );
                if (
                    reader.NodeType != XmlNodeType.Element
                    || Name() is not ("VARIABLE" or "DEFINITION" or "PROBABILITY")
                )
                    continue;
                var isVariable = Name() == "VARIABLE";
                var line = Line();
                var type = reader.GetAttribute("TYPE") ?? reader.GetAttribute("type");
                if (type?.ToUpperInvariant() is "DECISION" or "UTILITY")
                    throw file.Error(line, $"this is a {type} variable; only chance variables can be read");
                blocks.Add(new(isVariable, line, ReadParts().ToLookup(part => part.Name)));
            }
        }
        catch (XmlException failure)
        {
            throw file.Error(
                Math.Max(1, failure.LineNumber),
                $"this is not valid XML: {Wording.Printable(failure.Message[..Math.Min(200, failure.Message.Length)])}"
            );
        }
        return blocks;

        string Name() => reader.LocalName.ToUpperInvariant();

        int Line() => ((IXmlLineInfo)reader).LineNumber;

        IEnumerable<Part> ReadParts()
        {
            var depth = reader.Depth;
            if (reader.IsEmptyElement)
                yield break;
            for (reader.Read(); reader.Depth > depth;)
            {
                if (reader.NodeType != XmlNodeType.Element)
                    reader.Read();
                else if (Name() == "PROPERTY")
                    reader.Skip();
                else
                    yield return new(Name(), Line(), reader.ReadElementContentAsString().Trim());
            }
        }
    }

    private sealed record Part(string Name, int Line, string Text);

    private sealed record Block(bool IsVariable, int Line, ILookup<string, Part> Parts);
}
