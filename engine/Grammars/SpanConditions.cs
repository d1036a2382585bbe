using CfdCluster.Formats;
using CfdCluster.Planning;

namespace CfdCluster.Grammars;

/// <summary>
/// What is asked of one span: labels that must cover it, and log weights, negative infinity for a forbidden label.
/// </summary>
internal sealed class CellCondition
{
    public List<int> Required { get; } = [];

    public SortedDictionary<int, double> LogWeights { get; } = [];
}

/// <summary>A sentence's required, forbidden and weighted spans, checked and indexed by span.</summary>
internal sealed class SpanConditions
{
    private readonly BinaryGrammar grammar;
    private readonly int length;
    private readonly Dictionary<(int Start, int End), CellCondition> cells = [];

    /// <summary>For a border inside required spans: the nearest end and the nearest start of those spans.</summary>
    private readonly int[] endLimit,
        startLimit;

    public SpanConditions(BinaryGrammar grammar, Sentence sentence)
    {
        (this.grammar, length) = (grammar, sentence.Tokens.Count);
        (endLimit, startLimit) = (new int[length + 1], new int[length + 1]);
        Array.Fill(endLimit, length);
        foreach (var span in sentence.Require.Distinct())
            Require(span);
        foreach (var span in sentence.Forbid)
            Weigh(span, double.NegativeInfinity);
        foreach (var (label, start, end, logWeight) in sentence.Weights)
        {
            if (!(Math.Abs(logWeight) <= Limits.LogWeight))
                throw new InputException(
                    $"the logWeight of {Wording.Quote(label)} over {start}-{end} is not between -1e9 and 1e9, which is the limit"
                );
            Weigh(new(label, start, end), logWeight);
        }
    }

    public bool IsEmpty => cells.Count == 0;

    public CellCondition? At(int start, int end) => cells.GetValueOrDefault((start, end));

    /// <summary>
    /// A binarised tree has a span exactly when none of its spans crosses it, so crossing spans get weight zero.
    /// </summary>
    public bool CrossesRequired(int start, int end) => end > endLimit[start] || start < startLimit[end];

    public void Describe(Tile tile, ContentHash hash)
    {
        if (IsEmpty)
            return;
        foreach (var (width, first, last) in tile.Rows())
        {
            for (var start = first; start < last; start++)
            {
                var place = (start - tile.FirstStart, width);
                if (CrossesRequired(start, start + width))
                    hash.Add(place).Add(-1);
                else if (At(start, start + width) is { } cell)
                {
                    hash.Add(place).AddAll<int>([.. cell.Required]);
                    hash.AddAll<int>([.. cell.LogWeights.Keys]).AddAll<double>([.. cell.LogWeights.Values]);
                }
            }
        }
    }

    private void Require(LabelledSpan span)
    {
        var (label, cell) = Resolve(span);
        if (!cell.Required.Contains(label))
            cell.Required.Add(label);
        if (cell.Required.Count > Limits.RequiredLabelsOnOneSpan)
            throw new RefusedException(
                $"more than {Limits.RequiredLabelsOnOneSpan} labels are required over {span.Start}-{span.End}, which is the limit"
            );
        for (var border = span.Start + 1; border < span.End; border++)
            (endLimit[border], startLimit[border]) = (
                Math.Min(endLimit[border], span.End),
                Math.Max(startLimit[border], span.Start)
            );
    }

    private void Weigh(LabelledSpan span, double logWeight)
    {
        var (label, cell) = Resolve(span);
        cell.LogWeights[label] = cell.LogWeights.GetValueOrDefault(label) + logWeight;
    }

    private (int Label, CellCondition Cell) Resolve(LabelledSpan span)
    {
        if (!grammar.UserLabels.TryFind(span.Label, out var label))
            throw new InputException(
                $"the grammar has no label {Wording.Quote(span.Label)}; {grammar.UserLabels.Suggest(span.Label)}"
            );
        if (span.Start < 0 || span.Start >= span.End || span.End > length)
            throw new InputException(
                $"the span {span.Start}-{span.End} of {Wording.Quote(span.Label)} needs 0 <= start < end <= {length}"
            );
        if (!cells.TryGetValue((span.Start, span.End), out var cell))
            cells[(span.Start, span.End)] = cell = new();
        return (label, cell);
    }
}
