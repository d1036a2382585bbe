namespace CfdCluster.Grammars.Chart;

/// <summary>
/// The spans that start in [FirstStart, StartLimit) and end in [FirstEnd, LastEnd]. A whole sentence is one tile,
/// and so is one span. Its spans are numbered by width and then by start.
/// </summary>
internal readonly record struct Tile(int FirstStart, int StartLimit, int FirstEnd, int LastEnd)
{
    public int LeastWidth => Math.Max(1, FirstEnd - (StartLimit - 1));

    public int MostWidth => LastEnd - FirstStart;

    /// <summary>Whether it has every span over its tokens, and so has no children.</summary>
    public bool IsWhole => FirstEnd == FirstStart + 1;

    public int Spans => Rows().Sum(row => row.Limit - row.First);

    /// <summary>All spans of a sentence.</summary>
    public static Tile Whole(int tokens) => new(0, tokens, 1, tokens);

    public static Tile Span(int start, int end) => new(start, start + 1, end, end);

    /// <summary>The starts of this tile's spans of one width.</summary>
    public (int First, int Limit) Starts(int width) =>
        (Math.Max(FirstStart, FirstEnd - width), Math.Min(StartLimit, LastEnd - width + 1));

    public IEnumerable<(int Width, int First, int Limit)> Rows()
    {
        for (var width = LeastWidth; width <= MostWidth; width++)
            yield return (width, Starts(width).First, Starts(width).Limit);
    }

    public bool Contains(int start, int end) =>
        start >= FirstStart && start < StartLimit && end >= FirstEnd && end <= LastEnd;

    public int IndexOf(int start, int end) =>
        Rows().TakeWhile(row => row.Width < end - start).Sum(row => row.Limit - row.First)
        + start
        - Starts(end - start).First;

    public (int Start, int End) SpanOf(int index)
    {
        foreach (var (width, first, limit) in Rows())
        {
            if (index < limit - first)
                return (first + index, first + index + width);
            index -= limit - first;
        }
        throw new ArgumentOutOfRangeException(nameof(index));
    }
}
