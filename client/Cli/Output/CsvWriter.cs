using System.Globalization;
using CfdCluster.Inference;
using CfdCluster.Text;

namespace CfdCluster.Cli.Output;

/// <summary>Marginals as a long table, one row for each. An input with none has one row, with its status.</summary>
internal sealed class CsvWriter : IResultWriter
{
    private bool hasHeader;

    public bool ShowsMessages => false;

    public void Write(Input? input, Result result)
    {
        var columns = result.Shape.MarginalColumns;
        var rows = result.Shape.ListMarginals(result).Select(one => MarginalRow(one.Cells, one.Marginal));
        using var text = new StringWriter();
        using var csv = new CsvHelper.CsvWriter(text, CultureInfo.InvariantCulture);
        if (!hasHeader)
            Row(["line", "id", "status", .. columns, "marginal"]);
        hasHeader = true;
        foreach (var row in rows.DefaultIfEmpty([.. columns.Select(_ => ""), ""]))
            Row([
                result.Line is { } line ? Numbers.Write(line) : "",
                Text(result.Id ?? ""),
                ResultJson.Name(result.Status),
                .. row,
            ]);
        csv.Flush();
        Terminal.Write(text.ToString());

        void Row(string[] cells)
        {
            foreach (var cell in cells)
                csv.WriteField(cell);
            csv.NextRecord();
        }
    }

    private static string[] MarginalRow(string[] names, double marginal) =>
        [.. names.Select(Text), Numbers.Write(marginal)];

    /// <summary>A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first.</summary>
    private static string Text(string cell) =>
        cell.TrimStart() is ['=' or '+' or '-' or '@' or '＝' or '＋' or '－' or '＠', ..]
        || cell is ['\t' or '\r' or '\n', ..]
            ? $"'{cell}"
            : cell;
}
