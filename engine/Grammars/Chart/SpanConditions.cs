using CfdCluster.Compute;
using CfdCluster.Grammars.Binarising;
using CfdCluster.Text;

namespace CfdCluster.Grammars.Chart;

/// <summary>
/// What is asked of one span: labels that must cover it, and log weights, negative infinity for a forbidden label.
/// </summary>
internal sealed class SpanCondition
{
    public List<int> Required { get; } = [];

    public SortedDictionary<int, double> LogWeights { get; } = [];
}

/// <summary>A sentence's required, forbidden and weighted spans, checked and indexed by span.</summary>
internal sealed class SpanConditions
{
    /// <summary>In a tile's key, this stands for a span that crosses a required one.</summary>
    private const int CrossingMark = -1;

    private readonly BinaryGrammar grammar;
    private readonly int length;
    private readonly Dictionary<(int Start, int End), SpanCondition> bySpan = [];

    /// <summary>For each position, the nearest end of a required span that it is strictly inside.</summary>
    private readonly int[] endLimit;

    /// <summary>For each position, the nearest start of a required span that it is strictly inside.</summary>
    private readonly int[] startLimit;

    public SpanConditions(BinaryGrammar grammar, Sentence sentence)
    {
        this.grammar = grammar;
        length = sentence.Tokens.Count;
        endLimit = new int[length + 1];
        startLimit = new int[length + 1];
        Array.Fill(endLimit, length);
        foreach (var span in sentence.Require.Distinct())
            Require(span);
        foreach (var span in sentence.Forbid)
            Weigh(span, double.NegativeInfinity);
        foreach (var (label, start, end, logWeight) in sentence.Weights)
        {
            if (double.IsNaN(logWeight) || Math.Abs(logWeight) > Limits.LogWeight)
                throw new InputException(
                    $"the logWeight of {Wording.Quote(label)} over {start}-{end} is not between -1e9 and 1e9, "
                        + "which is the limit"
                );
            Weigh(new(label, start, end), logWeight);
        }
    }

    public bool IsEmpty => bySpan.Count == 0;

    public SpanCondition? At(int start, int end) => bySpan.GetValueOrDefault((start, end));

    /// <summary>
    /// A binarised tree has a span exactly when none of its spans crosses it, so crossing spans get weight zero.
    /// </summary>
    public bool CrossesRequired(int start, int end) => end > endLimit[start] || start < startLimit[end];

    /// <summary>
    /// Adds the conditions on a tile's spans to its key, with positions counted from its first start.
    /// </summary>
    public void Describe(Tile tile, ContentHash hash)
    {
        if (IsEmpty)
            return;
        foreach (var (width, first, limit) in tile.Rows())
        {
            for (var start = first; start < limit; start++)
            {
                var place = (start - tile.FirstStart, width);
                if (CrossesRequired(start, start + width))
                    hash.Add(place).Add(CrossingMark);
                else if (At(start, start + width) is { } condition)
                {
                    hash.Add(place).AddAll<int>([.. condition.Required]);
                    hash.AddAll<int>([.. condition.LogWeights.Keys]).AddAll<double>([.. condition.LogWeights.Values]);
                }
            }
        }
    }

    private void Require(LabelledSpan span)
    {
        var (label, condition) = Resolve(span);
        if (!condition.Required.Contains(label))
            condition.Required.Add(label);
        if (condition.Required.Count > Limits.RequiredLabelsOnOneSpan)
            throw new RefusedException(
                $"more than {Limits.RequiredLabelsOnOneSpan} labels are required over {span.Start}-{span.End}, "
                    + "which is the limit"
            );
        for (var border = span.Start + 1; border < span.End; border++)
        {
            endLimit[border] = Math.Min(endLimit[border], span.End);
            startLimit[border] = Math.Max(startLimit[border], span.Start);
        }
    }

    private void Weigh(LabelledSpan span, double logWeight)
    {
        var (label, condition) = Resolve(span);
        condition.LogWeights[label] = condition.LogWeights.GetValueOrDefault(label) + logWeight;
    }

    /// <summary>
    /// Checks a span that a user gave. Returns its label's number and its condition, which is made if new.
    /// </summary>
    private (int Label, SpanCondition Condition) Resolve(LabelledSpan span)
    {
        if (!grammar.UserLabels.TryFind(span.Label, out var label))
            throw new InputException(
                $"the grammar has no label {Wording.Quote(span.Label)}; {grammar.UserLabels.Suggest(span.Label)}"
            );
        if (span.Start < 0 || span.Start >= span.End || span.End > length)
            throw new InputException(
                $"the span {span.Start}-{span.End} of {Wording.Quote(span.Label)} needs 0 <= start < end <= {length}"
            );
        if (!bySpan.TryGetValue((span.Start, span.End), out var condition))
        {
            condition = new();
            bySpan.Add((span.Start, span.End), condition);
        }
        return (label, condition);
    }
}
