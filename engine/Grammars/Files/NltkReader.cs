using System.Text;
using CfdCluster.Text;

namespace CfdCluster.Grammars.Files;

/// <summary>Reads NLTK-style grammars: <c>VP -> V NP [0.4] | 'ran' [0.6]</c>.</summary>
internal sealed class NltkReader(SourceFile file)
{
    private const string SingleQuotes = "'‘’";
    private const string DoubleQuotes = "\"“”„";
    private static readonly string[] Arrows = ["-->", "->", "→", "⟶", "–>", "—>", "::="];

    private readonly HashSet<string> parents = [];
    private readonly List<Rule> rules = [];
    private Rule? firstWeighted;
    private Rule? firstUnweighted;
    private string? start;

    public static Grammar Read(SourceFile file, string? start, string? unknown)
    {
        var reader = new NltkReader(file);
        reader.ReadRules();
        return new(reader.rules, start ?? reader.start, unknown, file.Name);
    }

    private void ReadRules()
    {
        // Left sides come first: a piece of text that has rules is a label, whatever punctuation it holds.
        var lines = file.ReadLines().Select(line => (line.Number, line.Text, Head: SplitAtArrow(line.Text))).ToList();
        parents.UnionWith(lines.Select(line => line.Head?.Parent).OfType<string>());

        Alternative? open = null;
        var continues = false;
        foreach (var (number, text, head) in lines)
        {
            if (text[0] == '#' && head is null)
                continue;
            if (continues || (text[0] == '|' && head is null && open is not null))
                continues = ReadSymbols(text, number, ref open!);
            else
            {
                Finish(open);
                open = head is null ? null : new(head.Value.Parent, number);
                if (open is not null)
                    continues = ReadSymbols(head!.Value.Right, number, ref open);
                else
                    ReadDirective(text, number);
            }
        }
        Finish(open);

        if (firstWeighted is not null && firstUnweighted is not null)
            throw file.Error(
                firstUnweighted.Line,
                $"a rule for {Wording.Quote(firstUnweighted.Parent)} has no weight, though line "
                    + $"{firstWeighted.Line} has one"
            );

        // With no weights a grammar is a set of rules, and saying one twice adds nothing.
        var seen = new HashSet<string>();
        if (firstWeighted is null)
            rules.RemoveAll(rule => !seen.Add(Key(rule)));
    }

    private static string Key(Rule rule)
    {
        var key = new StringBuilder(rule.Parent);
        foreach (var child in rule.Children)
            key.Append(child.IsWord ? "\nw" : "\nl").Append(child.Text);
        return NameIndex.Normalise(key.ToString());
    }

    private static (string Parent, string Right)? SplitAtArrow(string text)
    {
        var first = text.AsSpan(0, RunLength(text));
        var after = text.AsSpan(first.Length).TrimStart();
        foreach (var arrow in Arrows)
        {
            if (!after.StartsWith(arrow))
                continue;

            // The treebank's tag "#" has a rule that looks like a comment.
            var right = after[arrow.Length..].TrimStart();
            var isComment = first[0] == '#' && !(first is "#" && right is ['\'' or '"', ..]);
            return isComment ? null : (first.ToString(), right.ToString());
        }
        foreach (var arrow in Arrows)
            if (first[0] != '#' && first.IndexOf(arrow) is > 0 and var position)
                return (text[..position], text[(position + arrow.Length)..]);
        return null;
    }

    private static int RunLength(ReadOnlySpan<char> text)
    {
        var length = 0;
        while (length < text.Length && !char.IsWhiteSpace(text[length]))
            length++;
        return length;
    }

    private void ReadDirective(string text, int line)
    {
        if (text[0] != '%')
            throw file.Error(line, $"expected a rule such as \"S -> NP VP [1.0]\", not {Wording.Quote(text)}");
        var words = text[1..].Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);
        if (
            words.Length < 2
            || !words[0].Equals("start", StringComparison.OrdinalIgnoreCase)
            || (words.Length > 2 && words[2][0] != '#')
        )
            throw file.Error(line, $"expected \"%start LABEL\", not {Wording.Quote(text)}");
        var labels = new NameIndex([.. parents]);
        start = labels.TryFind(words[1], out _)
            ? words[1]
            : throw file.Error(
                line,
                $"the start label {Wording.Quote(words[1])} has no rule; {labels.Suggest(words[1])}"
            );
    }

    /// <summary>Reads a line of right sides. Returns whether it ends in a backslash.</summary>
    private bool ReadSymbols(ReadOnlySpan<char> text, int line, ref Alternative open)
    {
        while (!(text = text.TrimStart()).IsEmpty)
        {
            var run = text[..RunLength(text)];
            var isDefined =
                open.Weight is null && run is not "|" && parents.GetAlternateLookup<ReadOnlySpan<char>>().Contains(run);
            if (!isDefined && text[0] == '#')
                return false;
            if (!isDefined && text[0] == '\\' && text[1..].TrimStart() is [] or ['#', ..])
                return true;
            if (text[0] == '|' && !isDefined)
            {
                Finish(open);
                open = new(open.Parent, line);
                text = text[1..];
            }
            else if (open.Weight is not null)
                throw file.Error(line, $"expected '|' or the end of the line after a weight, not {Wording.Quote(run)}");
            else if (isDefined)
                text = text[open.AddLabel(run)..];
            else if (text[0] == '[')
                text = text[ReadWeight(text, line, open)..];
            else if (SingleQuotes.Contains(text[0]) || DoubleQuotes.Contains(text[0]))
                text = text[ReadWord(text, line, open)..];
            else if (Arrows.Contains(run.ToString()))
                throw file.Error(line, "there is a second arrow in this rule; each rule needs its own line");
            else if (text[0] == ']')
                throw file.Error(line, "a weight has no opening '['");
            else
                text = text[open.AddLabel(run[..LabelLength(run)])..];
        }
        return false;
    }

    private static int LabelLength(ReadOnlySpan<char> run)
    {
        var length = 1;
        while (length < run.Length && run[length..] is not (['[', ..] or ['\\'] or ['|'] or ['|', not '<', ..]))
            length++;
        return length;
    }

    private int ReadWeight(ReadOnlySpan<char> text, int line, Alternative open)
    {
        var close = text.IndexOf(']');
        if (close < 0)
            throw file.Error(line, $"the weight {Wording.Quote(text)} has no closing ']'");
        if (Numbers.ReadWeight(text[1..close].Trim(), out var weight) is { } fault)
            throw file.Error(line, fault);
        open.Weight = weight;
        return close + 1;
    }

    /// <summary>
    /// A quote closes a word only before a separator, so that <c>'don't'</c> is one word. <c>''</c> is no word at all.
    /// </summary>
    private int ReadWord(ReadOnlySpan<char> text, int line, Alternative open)
    {
        var quotes = SingleQuotes.Contains(text[0]) ? SingleQuotes : DoubleQuotes;
        foreach (var closers in new[] { text[0] is '\'' or '"' ? quotes[..1] : quotes, quotes })
        {
            for (var close = 1; close < text.Length; close++)
            {
                if (!closers.Contains(text[close]))
                    continue;
                if (
                    close + 1 < text.Length
                    && !char.IsWhiteSpace(text[close + 1])
                    && !(close == 1 ? "|[" : "|[#\\").Contains(text[close + 1])
                )
                    continue;
                if (close > 1)
                    open.Children.Add(Symbol.Word(text[1..close].ToString()));
                return close + 1;
            }
        }
        throw file.Error(line, $"the word {Wording.Quote(text[1..RunLength(text)])} has no closing quote");
    }

    private void Finish(Alternative? open)
    {
        if (open is null)
            return;
        rules.Add(new(open.Parent, open.Children, open.Weight ?? 1) { Line = open.Line });
        if (open.Weight is null)
            firstUnweighted ??= rules[^1];
        else
            firstWeighted ??= rules[^1];
    }

    private sealed record Alternative(string Parent, int Line)
    {
        public List<Symbol> Children { get; } = [];

        public double? Weight { get; set; }

        public int AddLabel(ReadOnlySpan<char> label)
        {
            Children.Add(Symbol.Label(label.ToString()));
            return label.Length;
        }
    }
}
