using CfdCluster.Grammars;

namespace CfdCluster.Formats;

/// <summary>One input of a batch and its line. Where the line is bad, Input is null and Fault says why.</summary>
internal readonly record struct InputLine(int? Number, Input? Input, string? Fault = null)
{
    public string? Id { get; init; }

    public static InputLine Try(TextLine line, Func<string, Input> read)
    {
        try
        {
            return line.Text is null ? new(line.Number, null, line.Fault) : new(line.Number, read(line.Text));
        }
        catch (CfdException failure)
        {
            return new(line.Number, null, failure.Message);
        }
    }
}

/// <summary>
/// The columns of a table, or keys of JSON, that are not variables: one to carry through as an id, and some to pass
/// over.
/// </summary>
internal sealed record ExtraColumns(string? Id = null, string? Ignored = null)
{
    public bool IsId(string name) => name.Equals(Id, StringComparison.OrdinalIgnoreCase);

    public bool Has(string name) => IsId(name) || IgnoredNames().Contains(name, StringComparer.OrdinalIgnoreCase);

    public string[] IgnoredNames() =>
        Ignored?.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries) ?? [];
}

/// <summary>
/// Streams a file of sentences or of evidence, whichever the model takes. A bad line spoils only itself.
/// </summary>
internal static class InputReader
{
    /// <exception cref="InputException">The file as a whole is bad, such as in its header.</exception>
    public static IEnumerable<InputLine> Read(
        Vocabulary model,
        Stream stream,
        string name,
        Evidence? always = null,
        ExtraColumns? columns = null
    ) =>
        ReadPlain(model, stream, name, columns ?? new())
            .Select(line =>
                always is not null && line.Input is Evidence row ? line with { Input = row.And(always) } : line
            );

    private static IEnumerable<InputLine> ReadPlain(Vocabulary model, Stream stream, string name, ExtraColumns columns)
    {
        using var lines = LineReader.Read(stream, name).GetEnumerator();
        do
        {
            if (!lines.MoveNext())
                yield break;
        } while (IsBlank(lines.Current));

        // The name decides where it can. Otherwise the first line does.
        var (extension, first) = (SourceFile.Extension(name), lines.Current.Text?.Trim() ?? "");
        var isJson = extension is ".jsonl" or ".ndjson" or ".json" || IsJson(first, model.Kind);
        var isUai =
            extension == ".evid"
            || (
                extension is not (".csv" or ".tsv")
                && model.Kind == ModelKind.Field
                && first.All(letter => char.IsAsciiDigit(letter) || letter == ' ')
            );
        var inputs =
            isJson
                ? Rest()
                    .Where(line => !IsBlank(line) && line.Text?.TrimStart() is not (['#', ..] or ['/', '/', ..]))
                    .Select(ReadJson)
            : model.Kind == ModelKind.Grammar ? Each(ReadSentence)
            : isUai && model.Kind == ModelKind.Field ? UaiEvidenceReader.Read(model, Rest(), name)
            : new CsvEvidenceReader(model, name, columns).Read(Rest());
        foreach (var input in inputs)
            yield return input;

        InputLine ReadJson(TextLine line)
        {
            string? id = null;
            return InputLine.Try(line, text =>
                InputJson.Read(text, model.Kind == ModelKind.Grammar, columns, found => id = found)
            ) with
            {
                Id = id,
            };
        }

        IEnumerable<InputLine> Each(Func<string, Input> read) =>
            Rest().Where(line => !IsBlank(line)).Select(line => InputLine.Try(line, read));

        IEnumerable<TextLine> Rest()
        {
            do yield return lines.Current;
            while (lines.MoveNext());
        }
    }

    /// <summary>A sentence can start with a brace, but hardly with a brace and a quoted key.</summary>
    public static bool IsJson(string text, ModelKind kind) =>
        text is ['{', ..]
        && (kind != ModelKind.Grammar || (text[1..].TrimStart() is ['"', ..] && text.Contains("\":")));

    public static Sentence ReadSentence(string text)
    {
        var tokens = text.Split((char[]?)null, Limits.Tokens + 1, StringSplitOptions.RemoveEmptyEntries);
        return tokens.Length <= Limits.Tokens
            ? new(tokens)
            : throw new RefusedException($"the sentence has more than {Limits.Tokens:N0} tokens, which is the limit");
    }

    private static bool IsBlank(TextLine line) => line.Text is not null && string.IsNullOrWhiteSpace(line.Text);
}
