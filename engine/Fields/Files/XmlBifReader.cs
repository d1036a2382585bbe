using System.Xml;
using CfdCluster.Text;

namespace CfdCluster.Fields.Files;

/// <summary>Reads XMLBIF. A DTD is skipped unread, so no entity is expanded and nothing external is resolved.</summary>
internal static class XmlBifReader
{
    private const int DeepestElement = 32;
    private const int LongestXmlMessage = 200;

    public static Field Read(SourceFile file, string text)
    {
        var network = new NetworkBuilder(file);
        var blocks = ReadBlocks(file, text);
        foreach (var block in blocks.Where(block => block.IsVariable))
        {
            var states = block.Texts("OUTCOME").Concat(block.Texts("VALUE"));
            network.AddVariable(OnlyPart(file, block, "NAME").Text, [.. states], block.Line);
        }
        foreach (var block in blocks.Where(block => !block.IsVariable))
            AddTable(file, block, network);
        return network.Build();
    }

    private static void AddTable(SourceFile file, Block block, NetworkBuilder network)
    {
        var child = OnlyPart(file, block, "FOR").Text;
        var table = OnlyPart(file, block, "TABLE");
        var (scope, weights) = network.StartTable(child, block.Texts("GIVEN"), block.Line);
        var entries = table.Text.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);
        if (entries.Length != weights.Length)
        {
            var cause = $"expected {weights.Length} weights for {Wording.Quote(child)}, not {entries.Length}";
            throw file.Error(table.Line, cause);
        }
        for (var entry = 0; entry < entries.Length; entry++)
        {
            var fault = Numbers.ReadWeight(entries[entry].TrimEnd(','), out weights[entry]);
            if (fault is not null)
                throw file.Error(table.Line, fault);
        }
        network.AddTable(scope, weights);
    }

    private static Part OnlyPart(SourceFile file, Block block, string name)
    {
        if (block.Parts[name].ToList() is [{ Text.Length: > 0 } part])
            return part;
        var element = block.IsVariable ? "VARIABLE" : "DEFINITION";
        throw file.Error(block.Line, $"expected one {name} in this {element}");
    }

    private static List<Block> ReadBlocks(SourceFile file, string text)
    {
        using var reader = Open(text);
        List<Block> blocks = [];
        try
        {
            while (reader.Read())
            {
                if (reader.Depth > DeepestElement)
                {
                    var cause = $"elements are nested more than {DeepestElement} deep, which is the limit";
                    throw file.Error(LineOf(reader), cause);
                }
                var isElement = reader.NodeType == XmlNodeType.Element;
                if (isElement && NameOf(reader) is "VARIABLE" or "DEFINITION" or "PROBABILITY")
                    blocks.Add(ReadBlock(file, reader));
            }
        }
        catch (XmlException failure)
        {
            var message = failure.Message[..Math.Min(LongestXmlMessage, failure.Message.Length)];
            throw file.Error(Math.Max(1, failure.LineNumber), $"this is not valid XML: {Wording.Printable(message)}");
        }
        return blocks;
    }

    /// <summary>XML allows nothing before its declaration, so leading blanks are cut but their lines counted.</summary>
    private static XmlReader Open(string text)
    {
        var blanks = text.Length - text.AsSpan().TrimStart().Length;
        var settings = new XmlReaderSettings
        {
            DtdProcessing = DtdProcessing.Ignore,
            XmlResolver = null,
            LineNumberOffset = text.AsSpan(0, blanks).Count('\n'),
        };
        return XmlReader.Create(new StringReader(text[blanks..]), settings);
    }

    private static Block ReadBlock(SourceFile file, XmlReader reader)
    {
        var isVariable = NameOf(reader) == "VARIABLE";
        var line = LineOf(reader);
        var type = reader.GetAttribute("TYPE") ?? reader.GetAttribute("type");
        if (type?.ToUpperInvariant() is "DECISION" or "UTILITY")
            throw file.Error(line, $"this is a {type} variable; only chance variables can be read");
        return new(isVariable, line, ReadParts(reader).ToLookup(part => part.Name));
    }

    private static IEnumerable<Part> ReadParts(XmlReader reader)
    {
        if (reader.IsEmptyElement)
            yield break;
        var blockDepth = reader.Depth;
        reader.Read();
        while (reader.Depth > blockDepth)
        {
            if (reader.NodeType != XmlNodeType.Element)
                reader.Read();
            else if (NameOf(reader) == "PROPERTY")
                reader.Skip();
            else
                yield return new(NameOf(reader), LineOf(reader), reader.ReadElementContentAsString().Trim());
        }
    }

    private static string NameOf(XmlReader reader) => reader.LocalName.ToUpperInvariant();

    private static int LineOf(XmlReader reader) => ((IXmlLineInfo)reader).LineNumber;

    /// <summary>An element within a block, such as a NAME or a TABLE.</summary>
    private sealed record Part(string Name, int Line, string Text);

    /// <summary>The element of a variable or of a table, with its parts by name.</summary>
    private sealed record Block(bool IsVariable, int Line, ILookup<string, Part> Parts)
    {
        public IEnumerable<string> Texts(string name) => Parts[name].Select(part => part.Text);
    }
}
