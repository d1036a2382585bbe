using CfdCluster.Core;
using CfdCluster.Text;

namespace CfdCluster.Grammars.Files;

/// <summary>
/// Writes a grammar in the format that a file's name implies. What the format cannot hold is an error, which is found
/// by reading the file back.
/// </summary>
internal static class GrammarWriter
{
    private const string BitParExtension = ".rules";

    /// <summary>In a BitPar file the weights stand as counts, and are normalised when it is read.</summary>
    public static ModelSource Write(IReadOnlyList<Rule> rules, string start, string? unknown, string name)
    {
        var isBitPar = SourceFile.Extension(name) == BitParExtension;
        var source = (isBitPar ? BitPar(rules, start, name) : Nltk(rules, start, name)) with { Unknown = unknown };
        var readBack = ((Grammar)source.Compile()).Rules.Select(WithoutWeight).ToHashSet();
        if (rules.FirstOrDefault(rule => !readBack.Contains(WithoutWeight(rule))) is not { } lost)
            return source;
        var other = isBitPar ? ".pcfg" : BitParExtension;
        throw new InputException(
            $"this format cannot hold the rule {Wording.Quote(NltkLine(lost))}; try {other}",
            name
        );
    }

    private static bool IsLexical(Rule rule) => rule.Children is [{ IsWord: true }];

    private static string WithoutWeight(Rule rule) => NltkLine(rule with { Weight = 0 });

    private static ModelSource Nltk(IReadOnlyList<Rule> rules, string start, string name) =>
        new(GrammarKind.Instance, SourceFile.FromLines(name, rules.Select(NltkLine).Prepend($"%start {start}")));

    private static string NltkLine(Rule rule)
    {
        var children = string.Concat(rule.Children.Select(child => $" {NltkSymbol(child)}"));
        return $"{rule.Parent} ->{children} [{Numbers.Write(rule.Weight)}]";
    }

    private static string NltkSymbol(Symbol symbol)
    {
        if (!symbol.IsWord)
            return symbol.Text;
        return symbol.Text.Contains('\'') ? $"\"{symbol.Text}\"" : $"'{symbol.Text}'";
    }

    /// <summary>The first rule names the start label. One that has only words must be named beside the files.</summary>
    private static ModelSource BitPar(IReadOnlyList<Rule> rules, string start, string name)
    {
        var phrasal = rules.Where(rule => !IsLexical(rule)).OrderBy(rule => rule.Parent != start).ToList();
        var words = rules.Where(IsLexical).GroupBy(rule => rule.Children[0].Text);
        var extension = name.LastIndexOf(BitParExtension, StringComparison.OrdinalIgnoreCase);
        var lexiconName = $"{name[..extension]}.lex{name[(extension + BitParExtension.Length)..]}";
        return new(
            GrammarKind.Instance,
            SourceFile.FromLines(name, phrasal.Select(BitParLine)),
            SourceFile.FromLines(lexiconName, words.Select(LexiconLine)),
            Start: phrasal.Exists(rule => rule.Parent == start) ? null : start
        );
    }

    private static string BitParLine(Rule rule) =>
        string.Join('\t', [Numbers.Write(rule.Weight), rule.Parent, .. rule.Children.Select(child => child.Text)]);

    private static string LexiconLine(IGrouping<string, Rule> word) =>
        string.Join('\t', [word.Key, .. word.Select(rule => $"{rule.Parent} {Numbers.Write(rule.Weight)}")]);
}
