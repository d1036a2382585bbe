using System.Security;
using CfdCluster.Diagrams.Files;
using CfdCluster.Fields.Reducing;
using CfdCluster.Text;

namespace CfdCluster.Fields.Files;

/// <summary>
/// Writes a Bayesian network in the format that a file's name implies. The last variable of each term is its child.
/// </summary>
internal static class FieldWriter
{
    public static SourceFile Write(Field field, string name)
    {
        var format = SourceFile.Extension(name);
        if (format is ".cnf" or ".dimacs")
            throw new InputException("a DIMACS file holds no tables; try .bif", name);
        if (format == ".uai" && !IsNumbered(field))
            throw new InputException("a UAI file has no names for variables or states; try .bif", name);
        var lines = format switch
        {
            ".uai" => Uai(field),
            ".xml" or ".xmlbif" or ".bifxml" => XmlBif(field),
            _ => Bif(field),
        };
        return SourceFile.FromLines(name, lines);
    }

    /// <summary>Whether every variable and state is named by its position, as a UAI file's are.</summary>
    private static bool IsNumbered(Field field) =>
        AreNumbers(field.Names) && field.Variables.All(variable => AreNumbers(variable.States));

    private static bool AreNumbers(IEnumerable<string> names) =>
        names.Index().All(name => name.Item == Numbers.Write(name.Index));

    private static IEnumerable<string> Uai(Field field) =>
        [
            "BAYES",
            Numbers.Write(field.Sizes.Length),
            string.Join(' ', field.Sizes),
            Numbers.Write(field.Terms.Count),
            .. field.Terms.Select(term => $"{term.Scope.Count} {string.Join(' ', term.Scope)}"),
            .. field.Terms.Select(term => $"\n{term.Weights.Count}\n{Weights(term.Weights, " ")}"),
        ];

    private static IEnumerable<string> Bif(Field field)
    {
        yield return "network trained { }";
        foreach (var variable in field.Variables)
        {
            yield return $"variable {DiagramWriter.Name(variable.Name)} {{";
            yield return $"  type discrete [ {variable.States.Count} ] {{ {BifNames(variable.States)} }};";
            yield return "}";
        }
        var states = new int[field.Sizes.Length];
        foreach (var table in field.Terms.Select(term => term.Table))
        {
            var child = table.Scope[^1];
            var parents = table.Scope[..^1];
            var given = parents.Length == 0 ? "" : $" | {BifNames(parents.Select(parent => field.Names[parent]))}";
            yield return $"probability ( {DiagramWriter.Name(field.Names[child])}{given} ) {{";
            foreach (var (row, weights) in table.Weights.Chunk(field.Sizes[child]).Index())
            {
                Table.Decode(parents, field.Sizes, row, states);
                var parentStates = parents.Select(parent => field.Variables[parent].States[states[parent]]);
                var head = parents.Length == 0 ? "table" : $"({BifNames(parentStates)})";
                yield return $"  {head} {Weights(weights, ", ")};";
            }
            yield return "}";
        }
    }

    /// <summary>BIF quotes a name as a diagram's file does.</summary>
    private static string BifNames(IEnumerable<string> names) => string.Join(", ", names.Select(DiagramWriter.Name));

    private static IEnumerable<string> XmlBif(Field field)
    {
        yield return "<?xml version=\"1.0\"?>";
        yield return "<BIF VERSION=\"0.3\"><NETWORK><NAME>trained</NAME>";
        foreach (var variable in field.Variables)
        {
            var outcomes = Elements("OUTCOME", variable.States);
            yield return $"<VARIABLE TYPE=\"nature\">{Elements("NAME", variable.Name)}{outcomes}</VARIABLE>";
        }
        foreach (var term in field.Terms)
        {
            var child = Elements("FOR", field.Names[term.Scope[^1]]);
            var parents = Elements("GIVEN", term.Scope.SkipLast(1).Select(parent => field.Names[parent]));
            yield return $"<DEFINITION>{child}{parents}{Elements("TABLE", Weights(term.Weights, " "))}</DEFINITION>";
        }
        yield return "</NETWORK></BIF>";
    }

    private static string Elements(string tag, params IEnumerable<string> texts) =>
        string.Concat(texts.Select(text => $"<{tag}>{SecurityElement.Escape(text)}</{tag}>"));

    private static string Weights(IEnumerable<double> weights, string separator) =>
        string.Join(separator, weights.Select(Numbers.Write));
}
