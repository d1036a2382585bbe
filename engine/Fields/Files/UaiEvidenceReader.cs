using System.Globalization;
using CfdCluster.Core;
using CfdCluster.Core.Queries;
using CfdCluster.Text;

namespace CfdCluster.Fields.Files;

/// <summary>
/// Reads UAI <c>.evid</c> files: samples of "count, then variable and state pairs", with or without a leading count of
/// samples.
/// </summary>
internal static class UaiEvidenceReader
{
    public static IEnumerable<InputLine> Read(Vocabulary field, IEnumerable<TextLine> lines, string name)
    {
        // A file with no leading count is one sample, so reading one token past a sample's length settles which it is.
        using var tokens = Tokens(lines, name).GetEnumerator();
        var ahead = new Queue<(int Line, int Value)>();
        if (!tokens.MoveNext())
            yield break;
        var (firstLine, first) = tokens.Current;
        while (ahead.Count <= 2L * Math.Min(first, field.Variables.Count) && tokens.MoveNext())
            ahead.Enqueue(tokens.Current);
        if (ahead.Count == 2L * first && !IsOneSampleALine(firstLine, first, [.. ahead]))
        {
            yield return Sample(firstLine, first);
            yield break;
        }
        for (var sample = 0; sample < first; sample++)
        {
            var (line, count) = Next()
                ?? throw new InputException(
                    $"the file ends after {sample} of its {first} samples, and is not one sample of {first} "
                        + "observations either",
                    name,
                    firstLine
                );
            yield return Sample(line, count);
        }
        if (Next() is { } extra)
            throw new InputException(
                $"there are more numbers than {first} samples, or one sample of {first} observations, would use",
                name,
                extra.Line
            );

        (int Line, int Value)? Next() =>
            ahead.TryDequeue(out var token) ? token
            : tokens.MoveNext() ? tokens.Current
            : null;

        InputLine Sample(int line, int count)
        {
            if (count > 2L * field.Variables.Count)
                throw new InputException(
                    $"a sample has {count} observations, but the model has {field.Variables.Count} variables",
                    name,
                    line
                );
            var pairs = new (int Variable, int State)[count];
            for (var index = 0; index < count; index++)
                pairs[index] = (Need(), Need());
            return InputLine.Try(new(line, ""), _ => new Evidence([.. pairs.Select(Observe)]));

            int Need() =>
                Next()?.Value
                ?? throw new InputException($"the file ends inside this sample of {count} observations", name, line);
        }

        Observation Observe((int Variable, int State) pair)
        {
            if (pair.Variable >= field.Variables.Count)
                throw new InputException(
                    $"there is no variable {pair.Variable}; the model has 0 to {field.Variables.Count - 1}"
                );
            var variable = field.Variables[pair.Variable];
            return pair.State < variable.States.Count
                ? new(variable.Name, variable.States[pair.State])
                : throw new InputException(
                    $"variable {pair.Variable} has no state {pair.State}; it has 0 to {variable.States.Count - 1}"
                );
        }
    }

    /// <summary>
    /// Where both readings use every number, a count alone on its line followed by one whole sample on each line is a
    /// sample count.
    /// </summary>
    private static bool IsOneSampleALine(int firstLine, int count, (int Line, int Value)[] rest)
    {
        var lines = rest.GroupBy(token => token.Line).ToList();
        return count > 0
            && lines.Count == count
            && lines.TrueForAll(line => line.Key != firstLine && line.Count() == 1 + (2L * line.First().Value));
    }

    private static IEnumerable<(int Line, int Value)> Tokens(IEnumerable<TextLine> lines, string name)
    {
        foreach (var (number, text, fault) in lines)
        {
            var words = (text ?? throw new InputException(fault!, name, number))
                .Split('#')[0]
                .Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);
            foreach (var word in words is ["c", ..] ? [] : words)
            {
                yield return int.TryParse(word, NumberStyles.None, CultureInfo.InvariantCulture, out var value)
                    ? (number, value)
                    : throw new InputException(
                        $"expected a count, a variable's number or a state's number, not {Wording.Quote(word)}",
                        name,
                        number
                    );
            }
        }
    }
}
