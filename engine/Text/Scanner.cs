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

    /// <summary>Whether the next token follows a brace or a semicolon, or begins its line.</summary>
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
        var length = 1;
        if (rest[0] is '"' or '“')
        {
            while (
                length < rest.Length
                && rest[length] != '\n'
                && rest[length] != '"'
                && (rest[length] != '”' || rest[0] == '"')
            )
                length += rest[length..] is ['\\', not '\n', ..] ? 2 : 1;
            return length < rest.Length && rest[length] != '\n'
                ? rest[..(length + 1)]
                : throw Error($"{Wording.Quote(rest[..length])} has no closing quote");
        }
        while (
            length < rest.Length
            && !char.IsWhiteSpace(rest[length])
            && !markSet.Contains(rest[length])
            && rest[length..] is not ['/', '/' or '*', ..]
        )
            length++;
        return rest[..length];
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

    public string TakeName(string what)
    {
        if (Peek() is [var mark] && markSet.Contains(mark))
            throw Unexpected(what);
        var token = Take(what);
        if (token[0] is not ('"' or '“'))
            return token.ToString();
        var name = new StringBuilder();
        for (var index = 1; index < token.Length - 1; index++)
        {
            if (token[index..] is ['\\', '"' or '\\' or 'n' or 'r', _, ..])
                name.Append(
                    token[++index] switch
                    {
                        'n' => '\n',
                        'r' => '\r',
                        var plain => plain,
                    }
                );
            else
                name.Append(token[index]);
        }
        return name.Length > 0 ? name.ToString() : throw Error($"{what} is empty");
    }

    public int TakeCount(string what, int most)
    {
        var token = Take(what);
        if (token.ContainsAnyExceptInRange('0', '9'))
            throw Error($"expected {what}, not {Wording.Quote(token)}");
        return int.TryParse(token, CultureInfo.InvariantCulture, out var count) && count <= most
            ? count
            : throw Error($"{what} is {Wording.Quote(token)}, but can be at most {most:N0} here");
    }

    public double TakeWeight() =>
        Numbers.ReadWeight(Take("a weight"), out var weight) is { } fault ? throw Error(fault) : weight;

    /// <summary>
    /// Skips free text up to and including a mark that is not in quotes, or else to the end of the line.
    /// </summary>
    public void SkipPast(char mark)
    {
        for (
            var isQuoted = false;
            position < text.Length && text[position] != '\n' && (text[position++] != mark || isQuoted);

        )
            isQuoted ^= text[position - 1] == '"';
    }

    public void SkipLine() => SkipPast('\n');

    public InputException Unexpected(string what) =>
        Error(IsAtEnd ? $"the file ends where {what} should be" : $"expected {what}, not {Wording.Quote(Peek())}");

    public InputException Error(string cause) => file.Error(Line, cause);

    private void SkipBlanks()
    {
        while (position < text.Length)
        {
            var rest = text.AsSpan(position);
            if (char.IsWhiteSpace(rest[0]))
                line += text[position++] == '\n' ? 1 : 0;
            else if (rest is ['#', ..] or ['/', '/', ..])
                position += rest.IndexOf('\n') is >= 0 and var end ? end : rest.Length;
            else if (rest is ['/', '*', ..])
            {
                var length = rest[2..].IndexOf("*/") is >= 0 and var close
                    ? close + 4
                    : throw file.Error(line, "this comment has no closing '*/'");
                line = line + rest[..length].Count('\n');
                position = position + length;
            }
            else
                return;
        }
    }
}
