using CfdCluster.Semirings.Lanes;

namespace CfdCluster.Grammars.Chart;

/// <summary>
/// The entries of one width: a left child in some slot lies at Left + slot × Stride + start, and a right child at Right
/// + ....
/// </summary>
internal readonly record struct RowPlace(int Left, int Right, int Stride, int First, int End);

/// <summary>
/// Where entries lie in the chart of a tile: by width, then label, then start. Labels are in slots, the widest first,
/// so a row holds only those that can be as wide as it is. A tile reads only left children that share its starts and
/// right children that share its ends, so a label has those two runs in a row. Where they meet, which is where the
/// tile's own entries are, they are one.
/// </summary>
internal sealed class ChartLayout
{
    private readonly Tile tile;

    /// <param name="tile">The spans to be computed.</param>
    /// <param name="labelsAsWideAs">The number of labels that can cover so many tokens.</param>
    public ChartLayout(Tile tile, Func<int, int> labelsAsWideAs)
    {
        this.tile = tile;
        Rows = new RowPlace[tile.MostWidth + 1];
        for (var width = 1; width <= tile.MostWidth; width++)
        {
            // A vector that starts at one of the tile's own entries stays within its label's run.
            var (first, limit) = tile.Starts(width);
            var gap = Math.Max(0, first - limit);
            var ownEnd = first < limit ? first - tile.FirstStart + WholeVectors(limit - first) : 0;
            var stride = Math.Max(tile.MostWidth - width + 1 - gap, ownEnd);
            var start = Entries;
            var end = Entries += (long)stride * labelsAsWideAs(width);
            Rows[width] = new(
                (int)start - tile.FirstStart,
                (int)start - tile.FirstStart - gap,
                stride,
                (int)start,
                (int)end
            );
        }
    }

    public RowPlace[] Rows { get; }

    public long Entries { get; }

    public static int WholeVectors(int entries) => (entries + VectorLanes.MostLanes - 1) & -VectorLanes.MostLanes;

    public int Index(int slot, int width, int start) =>
        (start < tile.StartLimit ? Rows[width].Left : Rows[width].Right) + (slot * Rows[width].Stride) + start;
}
