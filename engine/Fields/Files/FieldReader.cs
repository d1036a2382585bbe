using CfdCluster.Text;

namespace CfdCluster.Fields.Files;

/// <summary>Tells the formats of fields and networks apart by how they begin.</summary>
internal static class FieldReader
{
    public static Field Read(SourceFile file)
    {
        var text = file.ReadText();
        if (text.AsSpan().TrimStart() is ['<', ..])
            return XmlBifReader.Read(file, text);
        if (SourceFile.Extension(file.Name) is ".cnf" or ".dimacs" || DimacsReader.Recognises(text))
            return DimacsReader.Read(file, text);

        var scanner = new Scanner(file, text, marks: "{(");
        UaiReader.SkipComments(scanner);
        if (scanner.TryTake("network") || scanner.TryTake("variable") || scanner.TryTake("probability"))
            return BifReader.Read(file, text);
        if (scanner.TryTake("MARKOV") || scanner.TryTake("BAYES"))
            return UaiReader.Read(scanner);
        throw scanner.Unexpected("a UAI file's MARKOV or BAYES, a BIF file's 'network', DIMACS' 'p cnf', or XMLBIF");
    }
}
