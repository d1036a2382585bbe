using CfdCluster.Text;

namespace CfdCluster.Grammars.Files;

/// <summary>
/// Reads what follows the arrows of an NLTK-style grammar: labels, quoted words and weights, with '|' between
/// alternatives. Each alternative is one rule. It may run over several lines, so the last one stays open until the next
/// begins.
/// <para>
/// Treebank labels include <c>#</c>, <c>''</c> and <c>NP|&lt;JJ&gt;</c>. So a run of text between spaces that has rules
/// of its own is a label, whatever punctuation it holds.
/// </para>
/// </summary>
/// <param name="file">The grammar's file, for messages.</param>
/// <param name="parents">The left sides of all its rules.</param>
internal sealed class NltkRightSides(SourceFile file, HashSet<string> parents)
{
    private const string SingleQuotes = "'‘’";
    private const string DoubleQuotes = "\"“”„";

    public static readonly string[] Arrows = ["-->", "->", "→", "⟶", "–>", "—>", "::="];

    /// <summary>The alternatives so far, in the order of the file.</summary>
    public List<NltkAlternative> Alternatives { get; } = [];

    private NltkAlternative Open => Alternatives[^1];

    /// <summary>The length of the text up to its first white space.</summary>
    public static int RunLength(ReadOnlySpan<char> text)
    {
        var length = 0;
        while (length < text.Length && !char.IsWhiteSpace(text[length]))
            length++;
        return length;
    }

    public void Begin(string parent, int line) => Alternatives.Add(new(parent, line));

    /// <summary>Reads the rest of a line, and returns whether it ends in a backslash.</summary>
    public bool Read(ReadOnlySpan<char> text, int line)
    {
        text = text.TrimStart();
        while (!text.IsEmpty)
        {
            var run = text[..RunLength(text)];
            int taken;
            if (IsKnownLabel(run))
                taken = AddLabel(run);
            else if (text[0] == '#')
                return false;
            else if (text[0] == '\\' && IsBlankOrComment(text[1..]))
                return true;
            else
                taken = ReadItem(text, run, line);
            text = text[taken..].TrimStart();
        }
        return false;
    }

    private static bool IsBlankOrComment(ReadOnlySpan<char> text) => text.TrimStart() is [] or ['#', ..];

    /// <summary>
    /// A label ends at a weight, at a final backslash, or at a '|' that does not begin the "|&lt;" of a binarised name.
    /// </summary>
    private static int LabelLength(ReadOnlySpan<char> run)
    {
        var length = 1;
        while (length < run.Length && !EndsLabel(run[length..]))
            length++;
        return length;

        static bool EndsLabel(ReadOnlySpan<char> rest) =>
            rest[0] == '[' || rest is "\\" || (rest[0] == '|' && !rest.StartsWith("|<"));
    }

    /// <summary>
    /// The position of the quote that closes a word, or −1. A quote closes a word only before a separator, so that
    /// <c>'don't'</c> is one word. After two quotes together, '#' and '\' are part of a word and do not separate.
    /// </summary>
    private static int FindClosingQuote(ReadOnlySpan<char> text, ReadOnlySpan<char> closers)
    {
        for (var close = 1; close < text.Length; close++)
        {
            if (!closers.Contains(text[close]))
                continue;
            var separators = close == 1 ? "|[" : "|[#\\";
            var after = text[(close + 1)..];
            if (after.IsEmpty || char.IsWhiteSpace(after[0]) || separators.Contains(after[0]))
                return close;
        }
        return -1;
    }

    private bool IsKnownLabel(ReadOnlySpan<char> run) =>
        Open.Weight is null && run is not "|" && parents.GetAlternateLookup<ReadOnlySpan<char>>().Contains(run);

    /// <summary>
    /// Reads one bar, weight, word or label. Like the methods below, it returns the number of characters taken.
    /// </summary>
    private int ReadItem(ReadOnlySpan<char> text, ReadOnlySpan<char> run, int line)
    {
        if (text[0] == '|')
        {
            Begin(Open.Parent, line);
            return 1;
        }
        if (Open.Weight is not null)
            throw file.Error(line, $"expected '|' or the end of the line after a weight, not {Wording.Quote(run)}");
        if (text[0] == '[')
            return ReadWeight(text, line);
        if (SingleQuotes.Contains(text[0]) || DoubleQuotes.Contains(text[0]))
            return ReadWord(text, line);
        if (Arrows.Contains(run.ToString()))
            throw file.Error(line, "there is a second arrow in this rule; each rule needs its own line");
        if (text[0] == ']')
            throw file.Error(line, "a weight has no opening '['");
        return AddLabel(run[..LabelLength(run)]);
    }

    private int AddLabel(ReadOnlySpan<char> label)
    {
        Open.Children.Add(Symbol.Label(label.ToString()));
        return label.Length;
    }

    private int ReadWeight(ReadOnlySpan<char> text, int line)
    {
        var close = text.IndexOf(']');
        if (close < 0)
            throw file.Error(line, $"the weight {Wording.Quote(text)} has no closing ']'");
        if (Numbers.ReadWeight(text[1..close].Trim(), out var weight) is { } fault)
            throw file.Error(line, fault);
        Open.Weight = weight;
        return close + 1;
    }

    private int ReadWord(ReadOnlySpan<char> text, int line)
    {
        // A straight quote is closed by the same character if it can be. Otherwise any quote of its kind will do.
        var isStraight = text[0] is '\'' or '"';
        var close = isStraight ? FindClosingQuote(text, text[..1]) : -1;
        if (close < 0)
            close = FindClosingQuote(text, SingleQuotes.Contains(text[0]) ? SingleQuotes : DoubleQuotes);
        if (close < 0)
            throw file.Error(line, $"the word {Wording.Quote(text[1..RunLength(text)])} has no closing quote");

        // Two quotes with nothing between them are the empty right side, and no word.
        if (close > 1)
            Open.Children.Add(Symbol.Word(text[1..close].ToString()));
        return close + 1;
    }
}

/// <summary>A rule as it was written, which may be without a weight.</summary>
internal sealed record NltkAlternative(string Parent, int Line)
{
    public List<Symbol> Children { get; } = [];

    public double? Weight { get; set; }

    public Rule ToRule() => new(Parent, Children, Weight ?? 1) { Line = Line };
}
