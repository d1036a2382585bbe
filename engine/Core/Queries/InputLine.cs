using CfdCluster.Text;

namespace CfdCluster.Core.Queries;

/// <summary>One input of a batch and its line. Where the line is bad, Input is null and Fault says why.</summary>
internal readonly record struct InputLine(int? Number, Input? Input, string? Fault = null)
{
    public string? Id { get; init; }

    public static InputLine Try(TextLine line, Func<string, Input> read)
    {
        try
        {
            return line.Text is null ? new(line.Number, null, line.Fault) : new(line.Number, read(line.Text));
        }
        catch (CfdException failure)
        {
            return new(line.Number, null, failure.Message);
        }
    }
}

/// <summary>
/// The columns of a table, or keys of JSON, that are not variables: one to carry through as an id, and some to pass
/// over.
/// </summary>
internal sealed record ExtraColumns(string? Id = null, string? Ignored = null)
{
    public bool IsId(string name) => name.Equals(Id, StringComparison.OrdinalIgnoreCase);

    public bool Has(string name) => IsId(name) || IgnoredNames().Contains(name, StringComparer.OrdinalIgnoreCase);

    public string[] IgnoredNames() =>
        Ignored?.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries) ?? [];
}
