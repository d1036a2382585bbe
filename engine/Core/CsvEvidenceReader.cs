using System.Globalization;
using CfdCluster.Core.Queries;
using CfdCluster.Text;
using CsvHelper;
using CsvHelper.Configuration;

namespace CfdCluster.Core;

/// <summary>Reads evidence from a table with variables as its header, as spreadsheets save it.</summary>
internal sealed class CsvEvidenceReader(Vocabulary model, string name, ExtraColumns extra)
{
    private const int MostLinesAboveHeader = 20;
    private const int MostLinesInARow = 100;
    private const int Unnamed = -1;
    private const int Extra = -2;
    private static readonly string[] Separators = [",", ";", "\t", "|"];
    private static readonly string[] Unobserved = ["?", "*", "NA", "N/A", "#N/A"];

    private readonly NameIndex variables = model.Index;
    private string separator = ",";

    /// <summary>The variable of each column, or what else it is.</summary>
    private int[] columns = [];
    private int idColumn = -1;

    public IEnumerable<InputLine> Read(IEnumerable<TextLine> lines)
    {
        using var rows = Records(lines).GetEnumerator();
        ReadHeader(rows);
        while (rows.MoveNext())
        {
            string[]? cells = null;
            var row = InputLine.Try(rows.Current, text =>
                ReadRow(cells = Cells(text, separator) ?? throw new InputException("a quote in this row is not closed"))
            );
            if (cells?.All(cell => cell.Length == 0) != true)
                yield return row with
                {
                    Id = cells?.ElementAtOrDefault(idColumn),
                };
        }
    }

    /// <summary>
    /// Joins the lines of a row whose quoted cell has line breaks. A quote that never closes spoils only its own line.
    /// </summary>
    private static IEnumerable<TextLine> Records(IEnumerable<TextLine> lines)
    {
        using var source = lines.GetEnumerator();
        List<TextLine> ahead = [];
        while (Has(0))
        {
            var last = 0;
            if (IsUnbalanced(ahead[0]))
            {
                for (last = 1; last < MostLinesInARow && Has(last) && !IsUnbalanced(ahead[last]);)
                    last++;
                if (last == MostLinesInARow || !Has(last))
                    last = 0;
            }
            yield return last == 0
                ? ahead[0]
                : ahead[0] with
                {
                    Text = string.Join('\n', ahead[..(last + 1)].Select(line => line.Text)),
                };
            ahead.RemoveRange(0, last + 1);
        }

        static bool IsUnbalanced(TextLine line) => line.Text.AsSpan().Count('"') % 2 != 0;

        bool Has(int index)
        {
            if (index == ahead.Count && source.MoveNext())
                ahead.Add(source.Current);
            return index < ahead.Count;
        }
    }

    private static string[]? Cells(string text, string separator)
    {
        if (!text.Contains('"'))
            return text.Split(separator, StringSplitOptions.TrimEntries);
        if (text.AsSpan().Count('"') % 2 != 0)
            return null;
        var configuration = new CsvConfiguration(CultureInfo.InvariantCulture)
        {
            Delimiter = separator,
            TrimOptions = TrimOptions.Trim,
            BadDataFound = null,
        };
        using var parser = new CsvParser(new StringReader(text), configuration);
        return parser.Read() ? Array.ConvertAll(parser.Record!, cell => cell.Trim()) : [];
    }

    /// <summary>
    /// The header is the first line that names a variable, under the separator that names the most. Lines above it are
    /// a title.
    /// </summary>
    private void ReadHeader(IEnumerator<TextLine> rows)
    {
        TextLine? widest = null;
        for (var skipped = 0; skipped < MostLinesAboveHeader && rows.MoveNext(); skipped++)
        {
            var text = rows.Current.Text ?? throw new InputException(rows.Current.Fault!, name, rows.Current.Number);
            if (Separators.Max(candidate => Known(text, candidate)) > 0 && !IsRowOf(widest, text))
            {
                UseHeader(rows.Current);
                return;
            }
            if (widest is null || Filled(text) > Filled(widest.Value.Text!))
                widest = rows.Current;
        }
        if (widest is { } header)
            UseHeader(header);
    }

    /// <summary>
    /// A line under an equally wide one is data, though its states may look like the numbers of UAI variables.
    /// </summary>
    private static bool IsRowOf(TextLine? above, string text) =>
        above is { Text: { } header }
        && Filled(header) > 1
        && Filled(header) >= Filled(text)
        && !text.Any(char.IsLetter);

    private static int Filled(string text) =>
        Separators.Max(candidate => Cells(text, candidate)?.Count(cell => cell.Length > 0) ?? 0);

    private int Known(string text, string candidate) =>
        Cells(text, candidate)?.Count(cell => variables.TryFind(cell, out _)) ?? 0;

    private void UseHeader(TextLine header)
    {
        separator = Separators.MaxBy(candidate =>
            (Known(header.Text!, candidate), Cells(header.Text!, candidate)?.Length)
        )!;
        var names = Cells(header.Text!, separator)
            ?? throw new InputException("a quote in the header is not closed", name, header.Number);
        columns = Array.ConvertAll(names, cell => cell.Length == 0 ? Unnamed
            : extra.Has(cell) ? Extra
            : variables.TryFind(cell, out var variable) ? variable
            : throw new InputException(
                $"the column {Wording.Quote(cell)} is no variable of the model; {variables.Suggest(cell)}; or "
                    + "name it with --id or --ignore",
                name,
                header.Number
            ));
        if ((idColumn = Array.FindIndex(names, extra.IsId)) < 0 && extra.Id is not null)
            throw new InputException($"there is no column {Wording.Quote(extra.Id)} for the id", name, header.Number);
        if (extra.IgnoredNames().Except(names, StringComparer.OrdinalIgnoreCase).FirstOrDefault() is { } absent)
            throw new InputException($"there is no column {Wording.Quote(absent)} to ignore", name, header.Number);
        if (
            columns.Where(column => column >= 0).CountBy(column => column).FirstOrDefault(column => column.Value > 1) is
            { Value: > 1, Key: var repeated }
        )
            throw new InputException(
                $"there are two columns for {Wording.Quote(variables[repeated])}",
                name,
                header.Number
            );
    }

    private Evidence ReadRow(string[] cells)
    {
        List<Observation> observations = [];
        foreach (var (column, cell) in cells.Index())
        {
            if (cell.Length == 0 || columns.ElementAtOrDefault(column) == Extra)
                continue;
            if (column >= columns.Length || columns[column] == Unnamed)
                throw new InputException(
                    $"the cell {Wording.Quote(cell)} is in column {column + 1}, which has no header"
                );
            if (State(columns[column], cell) is { } state)
                observations.Add(new(variables[columns[column]], state));
        }
        return new([.. observations]);
    }

    /// <summary>
    /// The state that a cell names, or null for a cell that means "unobserved". An unknown state is reported by the
    /// query.
    /// </summary>
    private string? State(int variable, string cell)
    {
        var states = model.Variables[variable].StateIndex;
        if (states.TryFind(cell, out var state))
            return states[state];
        if (Unobserved.Contains(cell, StringComparer.OrdinalIgnoreCase))
            return null;

        // A column of numbers with gaps in it is often saved as 1.0 for 1.
        return cell is [.. var whole, '.' or ',', '0'] && states.TryFindExactly(whole, out _) ? whole : cell;
    }
}
