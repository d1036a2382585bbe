using System.Globalization;
using System.Text;
using CfdCluster.Diagrams;
using CfdCluster.Fields;
using CfdCluster.Formats;
using CfdCluster.Grammars;
using static System.FormattableString;

namespace CfdCluster.Cli.Output;

/// <summary>Results for people: aligned, with a bar for each marginal.</summary>
internal sealed class ReportWriter : IResultWriter
{
    private const int BarWidth = 20,
        LongestPhrase = 60;

    private readonly StringBuilder text = new();
    private bool isFirst = true;

    public bool ShowsMessages => true;

    public void Write(Input? input, Result result)
    {
        text.Clear().Append(isFirst ? "" : "\n");
        isFirst = false;
        if (
            string.Join(
                ": ",
                new[]
                {
                    result.Line is { } line ? Invariant($"line {line}") : "",
                    result.Id ?? "",
                    Describe(input),
                }.Where(part => part.Length > 0)
            ) is
            { Length: > 0 } title
        )
            text.Append(Wording.Printable(title)).Append('\n');

        if (result.Status != Status.Ok)
            Line(ResultJson.Name(result.Status), result.Message!);
        else if (result.LogZ is { } logZ)
            Line("log Z", Invariant($"{logZ:0.000000}  (Z = {Exponential(logZ)})"));
        if (result.Count is { } count)
            Line("count", count.ToString());
        if (result is ParseResult parse)
            Write(parse, (input as Sentence)?.Tokens);
        if (result is FieldResult field)
            Write(field);
        if (result is DiagramResult diagram)
            Write(diagram);
        if (result.Stats is { } stats)
            Line(
                "stats",
                Invariant(
                    $"subdiagrams {stats.Subdiagrams}, computed {stats.Computed}, reused {stats.Reused}, silos {stats.Silos}"
                )
            );
        Terminal.Write(text.ToString());
    }

    private static string Describe(Input? input) =>
        input switch
        {
            Sentence sentence => string.Join(' ', sentence.Tokens),
            Evidence { Observations: { IsEmpty: false } known } => "given "
                + string.Join(
                    ", ",
                    known.Select(one =>
                        $"{one.Variable}={string.Join('|', one.States.Select(state => state.Likelihood == 1 ? state.State : Invariant($"{state.State}:{state.Likelihood}")))}"
                    )
                ),
            _ => "",
        };

    /// <summary>e^log in decimal, even where a double could not hold it.</summary>
    private static string Exponential(double log)
    {
        if (Math.Abs(log) < 700)
            return Math.Exp(log).ToString("g4", CultureInfo.InvariantCulture);
        var tens = Math.Floor(log / Math.Log(10));
        return Invariant($"{Math.Exp(log - (tens * Math.Log(10))):0.###}e{tens:+0;-0}");
    }

    private static string[] Share(double marginal) => [Invariant($"{marginal:0.0000}"), Bars.Of(marginal, BarWidth)];

    private static string Phrase(IReadOnlyList<string>? tokens, SpanMarginal span) =>
        string.Join(' ', tokens?.Take(span.Start..span.End) ?? []) is { Length: > LongestPhrase } phrase
            ? $"{phrase[..(LongestPhrase / 2)]}…{phrase[^(LongestPhrase / 2)..]}"
            : string.Join(' ', tokens?.Take(span.Start..span.End) ?? []);

    private void Write(ParseResult result, IReadOnlyList<string>? tokens)
    {
        if (result.Best is { } best)
            Best(
                result,
                best.LogWeight,
                [
                    [best.Tree.ToString()],
                ]
            );
        Lists(result.Top, result.Samples, one => (one.LogWeight, one.Tree.ToString()));
        if (result.Marginals is { } spans)
            Table(
                "marginals",
                spans.Select(span =>
                    (string[])
                        [
                            span.Label,
                            Invariant($"{span.Start}-{span.End}"),
                            .. Share(span.Marginal),
                            Phrase(tokens, span),
                        ]
                )
            );
    }

    private void Write(FieldResult result)
    {
        if (result.Best is { } best)
            Best(result, best.LogWeight, best.Assignment.Select(pair => new[] { pair.Key, pair.Value }));
        Lists(result.Top, result.Samples, one =>
            (one.LogWeight, string.Join(' ', one.Assignment.Select(pair => $"{pair.Key}={pair.Value}")))
        );
        if (result.Marginals is { } variables)
            Table(
                "marginals",
                variables.SelectMany(variable =>
                    variable.Value.Select(
                        (state, row) => (string[])[row == 0 ? variable.Key : "", state.Key, .. Share(state.Value)]
                    )
                )
            );
    }

    private void Write(DiagramResult result)
    {
        if (result.Best is { } best)
            Best(
                result,
                best.LogWeight,
                best.True.Select(name => new[] { name }).DefaultIfEmpty(["(no variable is true)"])
            );
        Lists(result.Top, result.Samples, one => (one.LogWeight, string.Join(' ', one.True)));
        if (result.Marginals is { } variables)
            Table("marginals", variables.Select(variable => (string[])[variable.Key, .. Share(variable.Value)]));
    }

    private void Best(Result result, double logWeight, IEnumerable<string[]> rows)
    {
        Line(
            "best",
            double.IsNaN(logWeight)
                ? "by expected recall"
                : Invariant($"{logWeight:0.000000}")
                    + (result.LogZ is { } logZ ? $"  (probability {Exponential(logWeight - logZ)})" : "")
        );
        Table("", rows);
    }

    private void Lists<T>(IEnumerable<T>? top, IEnumerable<T>? samples, Func<T, (double Log, string Text)> describe)
    {
        foreach (var (name, structures) in new[] { ("top", top), ("samples", samples) })
            Table(
                name,
                (structures ?? []).Select(describe).Select(one => new[] { Invariant($"{one.Log:0.000000}"), one.Text })
            );
    }

    private void Line(string name, string value) =>
        Table(
            name,
            [
                [value],
            ]
        );

    private void Table(string name, IEnumerable<string[]> cells)
    {
        foreach (var (index, row) in Columns.Align(cells).Index())
            text.Append($"  {(index == 0 ? name : ""),-10}  {row}".TrimEnd()).Append('\n');
    }
}
