using System.IO.Compression;
using System.Text;
using CfdCluster.Fields;
using CfdCluster.Grammars;

namespace CfdCluster.Formats;

/// <summary>
/// Writes a model in the format that a file's name implies. What the format cannot hold is an error, found by reading
/// it back.
/// </summary>
internal static class ModelWriter
{
    public static ModelSource Write(Model model, string name) =>
        model is Grammar grammar
            ? Write(grammar.Rules, grammar.Start, grammar.Unknown, name)
            : Write((Field)model, name);

    /// <summary>In a BitPar file the weights stand as counts, and are normalised when it is read.</summary>
    public static ModelSource Write(IReadOnlyList<Rule> rules, string start, string? unknown, string name)
    {
        var source =
            SourceFile.Extension(name) == ".rules"
                ? BitPar(rules, start, name)
                : new(ModelKind.Grammar, File(name, rules.Select(Nltk).Prepend($"%start {start}")));
        source = source with
        {
            Start =
                source.Lexicon is not null && rules.All(rule => rule.Parent != start || IsLexical(rule)) ? start : null,
            Unknown = unknown,
        };
        var read = ((Grammar)source.Compile()).Rules.Select(Shape).ToHashSet();
        return rules.FirstOrDefault(rule => !read.Contains(Shape(rule))) is { } lost
            ? throw new InputException(
                $"this format cannot hold the rule {Wording.Quote(Nltk(lost))}; try {(source.Lexicon is null ? ".rules" : ".pcfg")}",
                name
            )
            : source;
    }

    public static void Save(ModelSource source)
    {
        foreach (var (name, bytes) in new[] { source.Lexicon, source.File }.OfType<SourceFile>())
        {
            try
            {
                // The name is taken only by a whole file, so a failure loses no earlier model.
                System.IO.File.WriteAllBytes($"{name}.part", bytes);
                System.IO.File.Move($"{name}.part", name, overwrite: true);
            }
            catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
            {
                throw new InputException($"the file cannot be written: {failure.Message}", name);
            }
        }
    }

    private static ModelSource Write(Field field, string name)
    {
        var format = SourceFile.Extension(name);
        if (format is ".xml" or ".xmlbif" or ".bifxml")
            return new(ModelKind.Field, File(name, XmlBif(field)));
        var isNumbered = field
            .Variables.Select(
                (variable, index) =>
                    variable.Name == Numbers.Write(index)
                    && variable.States.Select((state, at) => state == Numbers.Write(at)).All(same => same)
            )
            .All(same => same);
        if (format == ".uai" && !isNumbered)
            throw new InputException("a UAI file has no names for variables or states; try .bif", name);
        return new(ModelKind.Field, File(name, format == ".uai" ? Uai(field) : Bif(field)));
    }

    private static bool IsLexical(Rule rule) => rule.Children is [{ IsWord: true }];

    private static string Shape(Rule rule) => Nltk(rule with { Weight = 0 });

    private static string Nltk(Rule rule) =>
        $"{rule.Parent} ->{string.Concat(rule.Children.Select(child => !child.IsWord ? $" {child.Text}" : child.Text.Contains('\'') ? $" \"{child.Text}\"" : $" '{child.Text}'"))} [{Numbers.Write(rule.Weight)}]";

    private static ModelSource BitPar(IReadOnlyList<Rule> rules, string start, string name) =>
        new(
            ModelKind.Grammar,
            File(
                name,
                rules
                    .Where(rule => !IsLexical(rule))
                    .OrderBy(rule => rule.Parent != start)
                    .Select(rule =>
                        string.Join(
                            '\t',
                            [Numbers.Write(rule.Weight), rule.Parent, .. rule.Children.Select(child => child.Text)]
                        )
                    )
            ),
            File(
                name.Insert(name.LastIndexOf(".rules", StringComparison.OrdinalIgnoreCase), ".lex")
                    .Remove(name.LastIndexOf(".rules", StringComparison.OrdinalIgnoreCase) + 4, 6),
                rules
                    .Where(IsLexical)
                    .GroupBy(rule => rule.Children[0].Text)
                    .Select(word =>
                        $"{word.Key}\t{string.Join('\t', word.Select(rule => $"{rule.Parent} {Numbers.Write(rule.Weight)}"))}"
                    )
            )
        );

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
            yield return $"variable {Name(variable.Name)} {{\n  type discrete [ {variable.States.Count} ] {{ {string.Join(", ", variable.States.Select(Name))} }};\n}}";
        var states = new int[field.Sizes.Length];
        foreach (var table in field.Terms.Select(term => term.Table))
        {
            var (child, parents) = (table.Scope[^1], table.Scope[..^1]);
            yield return $"probability ( {Name(field.Names[child])}{(parents.Length == 0 ? "" : " | ")}{string.Join(", ", parents.Select(parent => Name(field.Names[parent])))} ) {{";
            foreach (var (row, weights) in table.Weights.Chunk(field.Sizes[child]).Index())
            {
                Table.Decode(parents, field.Sizes, row, states);
                yield return $"  {(parents.Length == 0 ? "table" : $"({string.Join(", ", parents.Select(parent => Name(field.Variables[parent].States[states[parent]])))})")} {Weights(weights, ", ")};";
            }
            yield return "}";
        }

        static string Name(string name) => DiagramWriter.Name(name);
    }

    private static IEnumerable<string> XmlBif(Field field) =>
        [
            "<?xml version=\"1.0\"?>\n<BIF VERSION=\"0.3\"><NETWORK><NAME>trained</NAME>",
            .. field.Variables.Select(variable =>
                $"<VARIABLE TYPE=\"nature\">{Element("NAME", [variable.Name])}{Element("OUTCOME", variable.States)}</VARIABLE>"
            ),
            .. field.Terms.Select(term =>
                $"<DEFINITION>{Element("FOR", [field.Names[term.Scope[^1]]])}{Element("GIVEN", term.Scope.SkipLast(1).Select(parent => field.Names[parent]))}"
                + $"{Element("TABLE", [Weights(term.Weights, " ")])}</DEFINITION>"
            ),
            "</NETWORK></BIF>",
        ];

    private static string Element(string tag, IEnumerable<string> texts) =>
        string.Concat(texts.Select(text => $"<{tag}>{System.Security.SecurityElement.Escape(text)}</{tag}>"));

    private static string Weights(IEnumerable<double> weights, string separator) =>
        string.Join(separator, weights.Select(Numbers.Write));

    private static SourceFile File(string name, IEnumerable<string> lines)
    {
        var bytes = new MemoryStream();
        using (
            var writer = new StreamWriter(
                name.EndsWith(".gz", StringComparison.OrdinalIgnoreCase)
                    ? new GZipStream(bytes, CompressionLevel.Optimal)
                    : bytes,
                new UTF8Encoding(false)
            )
        )
            foreach (var line in lines)
                writer.Write($"{line}\n");
        return new(name, bytes.ToArray());
    }
}
