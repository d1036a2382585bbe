using CfdCluster.Semirings.Lanes;

namespace CfdCluster.Grammars.Chart;

/// <summary>
/// Where the entries of one width lie. A left child is at Left + slot × Stride + start, and a right child is at Right +
/// slot × Stride + start. The whole row is the entries in [First, End).
/// </summary>
internal readonly record struct RowLayout(int Left, int Right, int Stride, int First, int End);

/// <summary>
/// Where entries lie in the chart of a tile: by width, then label, then start. Each label has a slot. The labels that
/// can cover the most tokens have the first slots, so a row holds only those that can be as wide as it is.
/// <para>
/// A tile reads only left children that share its starts and right children that share its ends. In a narrow row those
/// are two separate runs of starts, and the gap between them is not stored. In a wider row the runs overlap and are
/// stored as one. The overlap is the tile's own spans.
/// </para>
/// </summary>
internal sealed class ChartLayout
{
    private readonly Tile tile;

    /// <param name="tile">The spans to be computed.</param>
    /// <param name="labelsAsWideAs">The number of labels that can cover so many tokens.</param>
    public ChartLayout(Tile tile, Func<int, int> labelsAsWideAs)
    {
        this.tile = tile;
        Rows = new RowLayout[tile.MostWidth + 1];
        for (var width = 1; width <= tile.MostWidth; width++)
        {
            var (first, limit) = tile.Starts(width);
            var gap = Math.Max(0, first - limit);
            var storedStarts = tile.MostWidth - width + 1 - gap;

            // Padding keeps the vectors that cover the tile's own entries from running into the next label's.
            var paddedOwnEnd = first < limit ? first - tile.FirstStart + WholeVectors(limit - first) : 0;
            var stride = Math.Max(storedStarts, paddedOwnEnd);
            var firstEntry = (int)Entries;
            Entries += (long)stride * labelsAsWideAs(width);
            var left = firstEntry - tile.FirstStart;
            Rows[width] = new(left, left - gap, stride, firstEntry, (int)Entries);
        }
    }

    /// <summary>The row of each width. They are valid only if <see cref="Entries"/> fits in an array.</summary>
    public RowLayout[] Rows { get; }

    public long Entries { get; }

    /// <summary>Rounds up to a multiple of the widest vector.</summary>
    public static int WholeVectors(int entries) => (entries + VectorLanes.MostLanes - 1) & -VectorLanes.MostLanes;

    public int Index(int slot, int width, int start)
    {
        var offset = start < tile.StartLimit ? Rows[width].Left : Rows[width].Right;
        return offset + (slot * Rows[width].Stride) + start;
    }
}
