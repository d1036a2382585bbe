using System.Globalization;
using CfdCluster.Diagrams;
using CfdCluster.Fields;
using CfdCluster.Formats;
using CfdCluster.Grammars;

namespace CfdCluster.Cli.Output;

/// <summary>Marginals as a long table, one row for each. An input with none has one row, with its status.</summary>
internal sealed class CsvWriter : IResultWriter
{
    private bool hasHeader;

    public bool ShowsMessages => false;

    public void Write(Input? input, Result result)
    {
        string[] columns = result switch
        {
            ParseResult => ["label", "start", "end"],
            FieldResult => ["variable", "state"],
            _ => ["variable"],
        };
        var rows = result switch
        {
            ParseResult parse => parse.Marginals?.Select(span =>
                new[]
                {
                    Text(span.Label),
                    Numbers.Write(span.Start),
                    Numbers.Write(span.End),
                    Numbers.Write(span.Marginal),
                }
            ),
            FieldResult field => field.Marginals?.SelectMany(
                variable => variable.Value,
                (variable, state) => new[] { Text(variable.Key), Text(state.Key), Numbers.Write(state.Value) }
            ),
            _ => ((DiagramResult)result).Marginals?.Select(variable =>
                new[] { Text(variable.Key), Numbers.Write(variable.Value) }
            ),
        };
        using var text = new StringWriter();
        using var csv = new CsvHelper.CsvWriter(text, CultureInfo.InvariantCulture);
        if (!hasHeader)
            Row(["line", "id", "status", .. columns, "marginal"]);
        hasHeader = true;
        foreach (var row in (rows ?? []).DefaultIfEmpty([.. columns.Select(_ => ""), ""]))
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

    /// <summary>A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first.</summary>
    private static string Text(string cell) =>
        cell.TrimStart() is ['=' or '+' or '-' or '@' or '＝' or '＋' or '－' or '＠', ..]
        || cell is ['\t' or '\r' or '\n', ..]
            ? $"'{cell}"
            : cell;
}
