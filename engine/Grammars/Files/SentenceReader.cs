using CfdCluster.Text;

namespace CfdCluster.Grammars.Files;

/// <summary>Reads a sentence that is plain text.</summary>
internal static class SentenceReader
{
    /// <summary>
    /// The tokens are whatever white space separates. <c>string.Split</c> would take memory for every space in the
    /// text, however few tokens it has.
    /// </summary>
    public static Sentence ReadPlain(string text)
    {
        List<string> tokens = [];
        var rest = text.AsSpan().TrimStart();
        while (!rest.IsEmpty)
        {
            if (tokens.Count == Limits.Tokens)
                throw new RefusedException($"the sentence has more than {Limits.Tokens:N0} tokens, which is the limit");
            var length = 1;
            while (length < rest.Length && !char.IsWhiteSpace(rest[length]))
                length++;
            tokens.Add(rest[..length].ToString());
            rest = rest[length..].TrimStart();
        }
        return new(tokens);
    }
}
