using CfdCluster.Text;

namespace CfdCluster.Grammars.Files;

/// <summary>
/// Reads BitPar-style grammars: counted rules and a lexicon, normalised for each left side over both.
/// </summary>
internal static class BitParReader
{
    public static Grammar Read(SourceFile rules, SourceFile lexicon, string? start, string? unknown)
    {
        List<Rule> counted = [];
        foreach (var (line, text) in rules.ReadLines())
        {
            if (Fields(text) is not [var count, var parent, .. var children])
                throw rules.Error(line, $"expected a count, a parent and its children, not {Wording.Quote(text)}");
            counted.Add(
                new(parent, Array.ConvertAll(children, Symbol.Label), Count(count, rules, line)) { Line = line }
            );
        }
        if (counted.Count == 0 && start is null)
            throw rules.Error(null, "the file has no rules");
        foreach (var (line, text) in lexicon.ReadLines())
        {
            // Before a tab, a word may hold spaces.
            var word =
                text.IndexOf('\t') is > 0 and var tab && Fields(text[tab..]).Length % 2 == 0
                    ? text[..tab].Trim()
                    : Fields(text)[0];
            var entries = Fields(text[word.Length..]);
            if (entries.Length == 0 || entries.Length % 2 != 0)
                throw lexicon.Error(
                    line,
                    $"expected a word and then tags, each with its count, not {Wording.Quote(text)}"
                );
            for (var entry = 0; entry < entries.Length; entry += 2)
                counted.Add(new(entries[entry], [Symbol.Word(word)], Count(entries[entry + 1], lexicon, line)));
        }

        var totals = new Dictionary<string, double>();
        foreach (var rule in counted)
            totals[NameIndex.Normalise(rule.Parent)] =
                totals.GetValueOrDefault(NameIndex.Normalise(rule.Parent)) + rule.Weight;
        return new(counted.ConvertAll(Normalised), start, unknown, rules.Name);

        Rule Normalised(Rule rule)
        {
            if (rule.Weight == 0)
                return rule;
            var weight = rule.Weight / totals[NameIndex.Normalise(rule.Parent)];
            return weight > 0
                ? rule with
                {
                    Weight = weight,
                }
                : throw rules.Error(
                    rule.Line,
                    $"the counts of {Wording.Quote(rule.Parent)} are too far apart for a double"
                );
        }
    }

    /// <summary>The lexicon that lies beside a file of rules.</summary>
    public static string FindLexicon(string rules)
    {
        var stem = rules[..rules.LastIndexOf(".rules", StringComparison.OrdinalIgnoreCase)];
        string[] extensions = [".lex", ".lex.gz", ".LEX", ".LEX.GZ"];
        return extensions.Select(extension => stem + extension).FirstOrDefault(File.Exists)
            ?? throw new InputException(
                $"its lexicon {Wording.Quote(stem + ".lex")} is missing; name another with --lexicon",
                rules
            );
    }

    private static string[] Fields(string text) => text.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);

    private static double Count(string text, SourceFile file, int line) =>
        Numbers.ReadWeight(text, out var count) is { } fault ? throw file.Error(line, fault) : count;
}
