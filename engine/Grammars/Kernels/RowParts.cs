using CfdCluster.Compute;
using CfdCluster.Grammars.Chart;
using CfdCluster.Semirings;
using CfdCluster.Semirings.Lanes;

namespace CfdCluster.Grammars.Kernels;

/// <summary>Divides a row among threads by its starts.</summary>
internal static class RowParts
{
    /// <summary>Waking a thread pays once it has this many operations to do.</summary>
    private const long LeastOperations = 1 << 20;

    /// <summary>The most operations that a row can take: one for each span, split point and pair.</summary>
    public static long Operations<T>(Chart<T> chart, int width)
        where T : struct, ISemiring<T> =>
        (long)chart.Tile.Row(width).Count * (width - 1) * chart.Problem.Usable.PairCount;

    /// <summary>Parts begin on whole vectors, so no two threads store the same entry of the row.</summary>
    public static SpanRow[] Divide<T>(Chart<T> chart, int width, Work work)
        where T : struct, ISemiring<T>
    {
        var row = chart.Tile.Row(width);
        var vectors = (row.Count + VectorLanes.MostLanes - 1) / VectorLanes.MostLanes;
        var usefulThreads = Math.Min(vectors, Operations(chart, width) / LeastOperations);
        var parts = new SpanRow[Math.Max(1, Math.Min(usefulThreads, work.AvailableThreads))];
        for (var part = 0; part < parts.Length; part++)
            parts[part] = new(width, Border(part), Math.Min(row.Limit, Border(part + 1)));
        return parts;

        int Border(int part) => row.First + (vectors * part / parts.Length * VectorLanes.MostLanes);
    }
}
