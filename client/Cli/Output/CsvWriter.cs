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
        using var text = new StringWriter();
        using var csv = new CsvHelper.CsvWriter(text, CultureInfo.InvariantCulture);
        if (!hasHeader)
            WriteRow(csv, ["line", "id", "status", .. columns, "marginal"]);
        hasHeader = true;

        var line = result.Line is { } number ? Numbers.Write(number) : "";
        string[] start = [line, AsText(result.Id ?? ""), ResultJson.Name(result.Status)];
        string[] noMarginal = [.. columns.Select(_ => ""), ""];
        var marginals = result.Shape.ListMarginals(result).Select(one => MarginalCells(one.Cells, one.Marginal));
        foreach (var cells in marginals.DefaultIfEmpty(noMarginal))
            WriteRow(csv, [.. start, .. cells]);
        csv.Flush();
        Terminal.Write(text.ToString());
    }

    private static void WriteRow(CsvHelper.CsvWriter csv, string[] cells)
    {
        foreach (var cell in cells)
            csv.WriteField(cell);
        csv.NextRecord();
    }

    private static string[] MarginalCells(string[] names, double marginal) =>
        [.. names.Select(AsText), Numbers.Write(marginal)];

    /// <summary>A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first.</summary>
    private static string AsText(string cell)
    {
        var startsWithSign = cell.TrimStart() is ['=' or '+' or '-' or '@' or '＝' or '＋' or '－' or '＠', ..];
        var startsWithControl = cell is ['\t' or '\r' or '\n', ..];
        return startsWithSign || startsWithControl ? $"'{cell}" : cell;
    }
}
