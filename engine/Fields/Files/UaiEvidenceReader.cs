using System.Globalization;
using CfdCluster.Core;
using CfdCluster.Core.Queries;
using CfdCluster.Text;

namespace CfdCluster.Fields.Files;

/// <summary>
/// Reads UAI <c>.evid</c> files: samples of "count, then variable and state pairs", with or without a leading count of
/// samples.
/// </summary>
internal sealed class UaiEvidenceReader
{
    private readonly Vocabulary field;
    private readonly string name;
    private readonly IEnumerator<Token> tokens;

    /// <summary>The tokens that were read to tell the two forms apart, and are still to be used.</summary>
    private readonly Queue<Token> ahead = new();

    private UaiEvidenceReader(Vocabulary field, string name, IEnumerator<Token> tokens)
    {
        this.field = field;
        this.name = name;
        this.tokens = tokens;
    }

    public static IEnumerable<InputLine> Read(Vocabulary field, IEnumerable<TextLine> lines, string name)
    {
        using var tokens = Tokens(lines, name).GetEnumerator();
        foreach (var sample in new UaiEvidenceReader(field, name, tokens).ReadSamples())
            yield return sample;
    }

    private static IEnumerable<Token> Tokens(IEnumerable<TextLine> lines, string name)
    {
        foreach (var line in lines)
        {
            var text = line.Text ?? throw new InputException(line.Fault!, name, line.Number);
            var beforeComment = text.Split('#')[0];
            var words = beforeComment.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);
            if (words is ["c", ..])
                continue;
            foreach (var word in words)
            {
                if (!int.TryParse(word, NumberStyles.None, CultureInfo.InvariantCulture, out var value))
                {
                    var cause = $"expected a count, a variable's number or a state's number, not {Wording.Quote(word)}";
                    throw new InputException(cause, name, line.Number);
                }
                yield return new(line.Number, value);
            }
        }
    }

    private IEnumerable<InputLine> ReadSamples()
    {
        if (Next() is not { } first)
            yield break;
        if (IsOneSample(first))
        {
            yield return ReadSample(first);
            yield break;
        }

        var samples = first.Value;
        for (var sample = 0; sample < samples; sample++)
        {
            if (Next() is not { } count)
            {
                throw Error(
                    first,
                    $"the file ends after {sample} of its {samples} samples, and is not one sample of {samples} "
                        + "observations either"
                );
            }
            yield return ReadSample(count);
        }
        if (Next() is { } extra)
        {
            throw Error(
                extra,
                $"there are more numbers than {samples} samples, or one sample of {samples} observations, would use"
            );
        }
    }

    /// <summary>
    /// Whether the first number counts the observations of the only sample. The file then ends after that many pairs,
    /// so reading one token further settles it.
    /// </summary>
    private bool IsOneSample(Token first)
    {
        var sampleLength = 2L * Math.Min(first.Value, field.Variables.Count);
        while (ahead.Count <= sampleLength && tokens.MoveNext())
            ahead.Enqueue(tokens.Current);
        return ahead.Count == 2L * first.Value && !HasOneSampleOnEachLine(first);
    }

    /// <summary>
    /// Where both readings use every number, a count alone on its line followed by one whole sample on each line is a
    /// count of samples.
    /// </summary>
    private bool HasOneSampleOnEachLine(Token first)
    {
        var lines = ahead.GroupBy(token => token.Line).ToList();
        return first.Value > 0
            && lines.Count == first.Value
            && lines.TrueForAll(line => line.Key != first.Line && line.Count() == 1 + (2L * line.First().Value));
    }

    private InputLine ReadSample(Token count)
    {
        var variables = field.Variables.Count;
        if (count.Value > 2L * variables)
            throw Error(count, $"a sample has {count.Value} observations, but the model has {variables} variables");

        // All of a sample is read before any of it is checked, so that a bad pair spoils only this sample.
        var pairs = new (int Variable, int State)[count.Value];
        for (var index = 0; index < pairs.Length; index++)
        {
            pairs[index].Variable = NextValue();
            pairs[index].State = NextValue();
        }
        return InputLine.Try(new(count.Line, ""), _ => new Evidence([.. pairs.Select(Observe)]));

        int NextValue() =>
            Next()?.Value ?? throw Error(count, $"the file ends inside this sample of {count.Value} observations");
    }

    private Observation Observe((int Variable, int State) pair)
    {
        var lastVariable = field.Variables.Count - 1;
        if (pair.Variable > lastVariable)
            throw new InputException($"there is no variable {pair.Variable}; the model has 0 to {lastVariable}");
        var variable = field.Variables[pair.Variable];
        var lastState = variable.States.Count - 1;
        if (pair.State > lastState)
            throw new InputException($"variable {pair.Variable} has no state {pair.State}; it has 0 to {lastState}");
        return new(variable.Name, variable.States[pair.State]);
    }

    private Token? Next()
    {
        if (ahead.Count > 0)
            return ahead.Dequeue();
        return tokens.MoveNext() ? tokens.Current : null;
    }

    private InputException Error(Token place, string cause) => new(cause, name, place.Line);

    private readonly record struct Token(int Line, int Value);
}
