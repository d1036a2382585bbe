using System.Buffers;
using System.Globalization;
using System.Text;

namespace CfdCluster.Text;

/// <summary>
/// Cuts a text into words, quoted names and single marks, skipping white space and comments, and counts lines.
/// </summary>
/// <param name="file">For messages.</param>
/// <param name="text">The file's text.</param>
/// <param name="marks">The characters that are tokens by themselves.</param>
internal sealed class Scanner(SourceFile file, string text, string marks)
{
    private readonly SearchValues<char> markSet = SearchValues.Create(marks);
    private int position;
    private int line = 1;

    /// <summary>The line of the token that was last read, or looked at.</summary>
    public int Line { get; private set; } = 1;

    public int Remaining => text.Length - position;

    public bool IsAtEnd => Peek().IsEmpty;

    /// <summary>Whether the next token begins its line, or follows a brace, a semicolon or a comment.</summary>
    public bool StartsStatement =>
        !IsAtEnd && text.AsSpan(0, position).TrimEnd(" \t") is [] or [.., '\n' or '{' or '}' or ';' or '/'];

    /// <summary>The next token, quotes included; empty at the end.</summary>
    public ReadOnlySpan<char> Peek()
    {
        SkipBlanks();
        var rest = text.AsSpan(position);
        if (rest.IsEmpty)
            return rest;
        Line = line;
        if (markSet.Contains(rest[0]))
            return rest[..1];
        return IsOpeningQuote(rest[0]) ? QuotedToken(rest) : Word(rest);
    }

    /// <summary>The next token. <paramref name="what"/> names it for the message if the file has ended.</summary>
    public ReadOnlySpan<char> Take(string what)
    {
        var token = Peek();
        position += token.Length;
        return token.IsEmpty ? throw Error($"the file ends where {what} should be") : token;
    }

    /// <summary>Takes a mark or a keyword, in any letter case, if it is next.</summary>
    public bool TryTake(string expected)
    {
        if (!Peek().Equals(expected, StringComparison.OrdinalIgnoreCase))
            return false;
        position += expected.Length;
        return true;
    }

    public void Expect(string expected)
    {
        if (!TryTake(expected))
            throw Unexpected($"'{expected}'");
    }

    /// <summary>Takes a word, or a name in quotes, which it returns without them.</summary>
    public string TakeName(string what)
    {
        if (Peek() is [var mark] && markSet.Contains(mark))
            throw Unexpected(what);
        var token = Take(what);
        if (!IsOpeningQuote(token[0]))
            return token.ToString();
        var name = Unescape(token[1..^1]);
        if (name.Length == 0)
            throw Error($"{what} is empty");
        return name;
    }

    public int TakeCount(string what, int most)
    {
        var token = Take(what);
        if (token.ContainsAnyExceptInRange('0', '9'))
            throw Error($"expected {what}, not {Wording.Quote(token)}");
        if (!int.TryParse(token, CultureInfo.InvariantCulture, out var count) || count > most)
            throw Error($"{what} is {Wording.Quote(token)}, but can be at most {most:N0} here");
        return count;
    }

    public double TakeWeight()
    {
        var fault = Numbers.ReadWeight(Take("a weight"), out var weight);
        return fault is null ? weight : throw Error(fault);
    }

    /// <summary>
    /// Skips free text up to and including a mark that is not in quotes, or else to the end of the line.
    /// </summary>
    public void SkipPast(char mark)
    {
        var isQuoted = false;
        while (position < text.Length && text[position] != '\n')
        {
            var character = text[position];
            position++;
            if (character == mark && !isQuoted)
                return;
            if (character == '"')
                isQuoted = !isQuoted;
        }
    }

    public void SkipLine()
    {
        var ending = text.IndexOf('\n', position);
        position = ending < 0 ? text.Length : ending;
    }

    public InputException Unexpected(string what) =>
        Error(IsAtEnd ? $"the file ends where {what} should be" : $"expected {what}, not {Wording.Quote(Peek())}");

    public InputException Error(string cause) => file.Error(Line, cause);

    private static bool IsOpeningQuote(char character) => character is '"' or '“';

    /// <summary>A backslash that starts none of the four escapes stands for itself.</summary>
    private static string Unescape(ReadOnlySpan<char> quoted)
    {
        var name = new StringBuilder();
        while (!quoted.IsEmpty)
        {
            char? escaped = quoted switch
            {
                ['\\', '"', ..] => '"',
                ['\\', '\\', ..] => '\\',
                ['\\', 'n', ..] => '\n',
                ['\\', 'r', ..] => '\r',
                _ => null,
            };
            name.Append(escaped ?? quoted[0]);
            quoted = escaped is null ? quoted[1..] : quoted[2..];
        }
        return name.ToString();
    }

    /// <summary>A straight quote closes any name, and a curly one closes a name that a curly one opened.</summary>
    private ReadOnlySpan<char> QuotedToken(ReadOnlySpan<char> rest)
    {
        var isCurly = rest[0] == '“';
        var length = 1;
        while (length < rest.Length && rest[length] != '\n')
        {
            if (rest[length] == '"' || (isCurly && rest[length] == '”'))
                return rest[..(length + 1)];
            var isEscape = rest[length..] is ['\\', not '\n', ..];
            length += isEscape ? 2 : 1;
        }
        throw Error($"{Wording.Quote(rest[..length])} has no closing quote");
    }

    /// <summary>A word ends at white space, at a mark, or at a comment that starts with a slash.</summary>
    private ReadOnlySpan<char> Word(ReadOnlySpan<char> rest)
    {
        for (var length = 1; length < rest.Length; length++)
        {
            var next = rest[length];
            if (char.IsWhiteSpace(next) || markSet.Contains(next) || rest[length..] is ['/', '/' or '*', ..])
                return rest[..length];
        }
        return rest;
    }

    private void SkipBlanks()
    {
        while (position < text.Length)
        {
            var rest = text.AsSpan(position);
            if (char.IsWhiteSpace(rest[0]))
            {
                if (rest[0] == '\n')
                    line++;
                position++;
            }
            else if (rest is ['#', ..] or ['/', '/', ..])
                SkipLine();
            else if (rest is ['/', '*', ..])
                SkipBlockComment();
            else
                return;
        }
    }

    private void SkipBlockComment()
    {
        var close = text.IndexOf("*/", position + "/*".Length, StringComparison.Ordinal);
        if (close < 0)
            throw file.Error(line, "this comment has no closing '*/'");
        line += text.AsSpan(position..close).Count('\n');
        position = close + "*/".Length;
    }
}
