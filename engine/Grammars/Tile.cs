namespace CfdCluster.Grammars;

/// <summary>
/// The spans that start in [FirstStart, StartLimit) and end in [FirstEnd, LastEnd]. A whole sentence is one tile,
/// and so is one span. Its cells are numbered by width and then by start.
/// </summary>
internal readonly record struct Tile(int FirstStart, int StartLimit, int FirstEnd, int LastEnd)
{
    public int LeastWidth => Math.Max(1, FirstEnd - (StartLimit - 1));

    public int MostWidth => LastEnd - FirstStart;

    public int Cells => Rows().Sum(row => row.Limit - row.First);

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

    public int Cell(int start, int end) =>
        Rows().TakeWhile(row => row.Width < end - start).Sum(row => row.Limit - row.First)
        + start
        - Starts(end - start).First;

    public (int Start, int End) SpanOf(int cell)
    {
        foreach (var (width, first, limit) in Rows())
        {
            if (cell < limit - first)
                return (first + cell, first + cell + width);
            cell -= limit - first;
        }
        throw new ArgumentOutOfRangeException(nameof(cell));
    }
}
