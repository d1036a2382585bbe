namespace CfdCluster.Grammars;

/// <summary>
/// Where one label's cells lie in the chart of a tile: row after row by width, each row by start. A tile reads only
/// left children that share its starts and right children that share its ends, so a row holds those two runs. Where
/// they meet, which is where the tile's own cells are, they are one run.
/// </summary>
internal sealed class ChartLayout
{
    private readonly Tile tile;
    private readonly int[] rowStarts;

    public ChartLayout(Tile tile)
    {
        this.tile = tile;
        (LeftRows, RightRows, rowStarts) = (new int[tile.MostWidth + 1], new int[tile.MostWidth + 1], new int[tile.MostWidth + 2]);
        for (var width = 1; width <= tile.MostWidth; width++)
        {
            var (rightFirst, leftLimit) = tile.Starts(width);
            var gap = Math.Max(0, rightFirst - leftLimit);
            LeftRows[width] = rowStarts[width] - tile.FirstStart;
            RightRows[width] = LeftRows[width] - gap;
            rowStarts[width + 1] = rowStarts[width] + (tile.MostWidth - width + 1) - gap;
        }
    }

    /// <summary>A left child of some width lies at LeftRows[width] + start.</summary>
    public int[] LeftRows { get; }

    public int[] RightRows { get; }

    public int Offset(int width, int start) => (start < tile.StartLimit ? LeftRows : RightRows)[width] + start;

    /// <summary>The room for a label that is never wider than this.</summary>
    public int Cells(int mostTokens) => rowStarts[Math.Min(mostTokens, tile.MostWidth) + 1];

    public long Cells(SentenceProblem problem)
    {
        var cells = 0L;
        foreach (var label in problem.Labels) cells += Cells(problem.Grammar.MostTokens[label]);
        return cells;
    }
}
