using CfdCluster.Text;

namespace CfdCluster.Cli.Output;

internal static class Columns
{
    /// <summary>A longer cell sticks out of its column, and does not widen the other rows.</summary>
    private const int Widest = 40;

    /// <summary>Lines whose cells are padded to line up, and safe to print.</summary>
    public static IEnumerable<string> Align(IEnumerable<string[]> cells)
    {
        var rows = cells.Select(row => Array.ConvertAll(row, Wording.Printable)).ToList();
        if (rows.Count == 0)
            return [];
        var widths = new int[rows[0].Length];
        for (var column = 0; column < widths.Length; column++)
            widths[column] = Math.Min(Widest, rows.Max(row => row[column].Length));
        return rows.Select(row => Pad(row, widths));
    }

    private static string Pad(string[] row, int[] widths) =>
        string.Join("  ", row.Select((cell, column) => cell.PadRight(widths[column]))).TrimEnd();
}
