using CfdCluster.Text;

namespace CfdCluster.Cli.Output;

internal static class Columns
{
    private const int Widest = 40;

    /// <summary>Lines whose cells are padded to line up, and safe to print.</summary>
    public static IEnumerable<string> Align(IEnumerable<string[]> cells)
    {
        var rows = cells.Select(row => Array.ConvertAll(row, Wording.Printable)).ToList();
        var widths = rows.FirstOrDefault()
            ?.Select((_, column) => Math.Min(Widest, rows.Max(row => row[column].Length)))
            .ToArray();
        return rows.Select(row =>
            string.Join("  ", row.Select((cell, column) => cell.PadRight(widths![column]))).TrimEnd()
        );
    }
}
