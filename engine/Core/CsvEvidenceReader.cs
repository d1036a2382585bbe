using CfdCluster.Core.Queries;
using CfdCluster.Text;

namespace CfdCluster.Core;

/// <summary>Reads evidence from a table with variables as its header, as spreadsheets save it.</summary>
internal sealed class CsvEvidenceReader(Vocabulary model, string name, ExtraColumns extra)
{
    private const int MostLinesAboveHeader = 20;

    // These stand in place of a variable for a column with no header, and for one that is an id or is ignored.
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
        using var rows = CsvRows.Join(lines).GetEnumerator();
        if (FindHeader(rows) is { } header)
            InputException.At(name, header.Number, () => UseHeader(header.Text!));
        while (rows.MoveNext())
        {
            var row = rows.Current;
            var cells = row.Text is null ? null : CsvRows.Cells(row.Text, separator);
            if (cells is not null && Array.TrueForAll(cells, cell => cell.Length == 0))
                continue;
            var input = InputLine.Try(row, _ => ReadRow(cells));
            yield return input with { Id = cells?.ElementAtOrDefault(idColumn) };
        }
    }

    /// <summary>
    /// The header is the first line that names a variable, and lines above it are a title. If no line names one, the
    /// widest is taken, so that the message is about its columns.
    /// </summary>
    private TextLine? FindHeader(IEnumerator<TextLine> rows)
    {
        TextLine? widest = null;
        for (var skipped = 0; skipped < MostLinesAboveHeader && rows.MoveNext(); skipped++)
        {
            var row = rows.Current;
            var text = row.Text ?? throw new InputException(row.Fault!, name, row.Number);
            var namesAVariable = Array.Exists(Separators, candidate => VariablesNamed(text, candidate) > 0);
            if (namesAVariable && !IsDataUnder(widest, text))
                return row;
            if (widest is null || FilledCells(text) > FilledCells(widest.Value.Text!))
                widest = row;
        }
        return widest;
    }

    /// <summary>
    /// A line under an equally wide one is data, though its states may look like the numbers of UAI variables.
    /// </summary>
    private static bool IsDataUnder(TextLine? above, string text) =>
        above is { Text: { } header }
        && FilledCells(header) > 1
        && FilledCells(header) >= FilledCells(text)
        && !text.Any(char.IsLetter);

    /// <summary>The cells that are not empty, under the separator that gives the most.</summary>
    private static int FilledCells(string text) =>
        Separators.Max(candidate => CsvRows.Cells(text, candidate)?.Count(cell => cell.Length > 0) ?? 0);

    private int VariablesNamed(string text, string candidate) =>
        CsvRows.Cells(text, candidate)?.Count(cell => variables.TryFind(cell, out _)) ?? 0;

    /// <summary>The separator is the one that names the most variables, and then that gives the most cells.</summary>
    private void UseHeader(string header)
    {
        separator = Separators.MaxBy(candidate =>
            (VariablesNamed(header, candidate), CsvRows.Cells(header, candidate)?.Length)
        )!;
        var names = CsvRows.Cells(header, separator) ?? throw new InputException("a quote in the header is not closed");
        columns = Array.ConvertAll(names, ColumnNamed);
        idColumn = Array.FindIndex(names, extra.IsId);
        if (idColumn < 0 && extra.Id is not null)
            throw new InputException($"there is no column {Wording.Quote(extra.Id)} for the id");

        var absent = extra.IgnoredNames().Except(names, StringComparer.OrdinalIgnoreCase).FirstOrDefault();
        if (absent is not null)
            throw new InputException($"there is no column {Wording.Quote(absent)} to ignore");

        foreach (var (variable, count) in columns.Where(column => column >= 0).CountBy(column => column))
        {
            if (count > 1)
                throw new InputException($"there are two columns for {Wording.Quote(variables[variable])}");
        }
    }

    private int ColumnNamed(string cell)
    {
        if (cell.Length == 0)
            return Unnamed;
        if (extra.Has(cell))
            return Extra;
        if (variables.TryFind(cell, out var variable))
            return variable;
        throw new InputException(
            $"the column {Wording.Quote(cell)} is no variable of the model; {variables.Suggest(cell)}; or "
                + "name it with --id or --ignore"
        );
    }

    private Evidence ReadRow(string[]? cells)
    {
        if (cells is null)
            throw new InputException("a quote in this row is not closed");
        List<Observation> observations = [];
        foreach (var (column, cell) in cells.Index())
        {
            var variable = column < columns.Length ? columns[column] : Unnamed;
            if (cell.Length == 0 || variable == Extra)
                continue;
            if (variable == Unnamed)
            {
                throw new InputException(
                    $"the cell {Wording.Quote(cell)} is in column {column + 1}, which has no header"
                );
            }
            if (State(variable, cell) is { } state)
                observations.Add(new(variables[variable], state));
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
