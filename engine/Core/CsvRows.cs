using System.Globalization;
using CfdCluster.Text;
using CsvHelper;
using CsvHelper.Configuration;

namespace CfdCluster.Core;

/// <summary>Cuts a CSV file into rows, and a row into cells, in such a way that a bad row spoils only itself.</summary>
internal static class CsvRows
{
    private const int MostLinesInARow = 100;

    /// <summary>
    /// Joins the lines of a row whose quoted cell has line breaks. A quote that never closes spoils only its own line.
    /// </summary>
    public static IEnumerable<TextLine> Join(IEnumerable<TextLine> lines)
    {
        using var source = lines.GetEnumerator();
        List<TextLine> ahead = [];
        while (TryLookAhead(0))
        {
            var row = ahead[0];
            var length = LinesInRow();
            if (length > 1)
                row = row with { Text = string.Join('\n', ahead[..length].Select(line => line.Text)) };
            yield return row;
            ahead.RemoveRange(0, length);
        }

        int LinesInRow()
        {
            if (!HasOddQuotes(ahead[0].Text))
                return 1;
            for (var last = 1; last < MostLinesInARow && TryLookAhead(last); last++)
            {
                if (HasOddQuotes(ahead[last].Text))
                    return last + 1;
            }
            return 1;
        }

        bool TryLookAhead(int index)
        {
            if (index == ahead.Count && source.MoveNext())
                ahead.Add(source.Current);
            return index < ahead.Count;
        }
    }

    /// <summary>The cells of a row, trimmed; or null if a quote in it is not closed.</summary>
    public static string[]? Cells(string row, string separator)
    {
        if (!row.Contains('"'))
            return row.Split(separator, StringSplitOptions.TrimEntries);
        if (HasOddQuotes(row))
            return null;
        var configuration = new CsvConfiguration(CultureInfo.InvariantCulture)
        {
            Delimiter = separator,
            TrimOptions = TrimOptions.Trim,
            BadDataFound = null,
        };
        using var parser = new CsvParser(new StringReader(row), configuration);
        return parser.Read() ? Array.ConvertAll(parser.Record!, cell => cell.Trim()) : [];
    }

    private static bool HasOddQuotes(ReadOnlySpan<char> text) => text.Count('"') % 2 != 0;
}
