using System.Globalization;
using CfdCluster.Diagrams;
using CfdCluster.Fields;
using CfdCluster.Grammars;
using Xunit;

namespace CfdCluster.TestKit;

/// <summary>Compares results of any kind of model.</summary>
internal static class Answers
{
    private const double Tolerance = 1e-9;

    public static Dictionary<string, double> Marginals(Result result) =>
        result switch
        {
            ParseResult parse => parse.Marginals?.ToDictionary(
                span => BruteForce.Span(span.Label, span.Start, span.End),
                span => span.Marginal
            ),
            FieldResult field => field
                .Marginals?.SelectMany(
                    variable => variable.Value,
                    (variable, state) => ($"{variable.Key}={state.Key}", state.Value)
                )
                .ToDictionary(),
            _ => ((DiagramResult)result).Marginals?.ToDictionary(),
        } ?? [];

    public static (string Text, double Log)? Best(Result result) =>
        result switch
        {
            ParseResult { Best: { } best } => (best.Tree.ToString(), best.LogWeight),
            FieldResult { Best: { } best } => (
                string.Join(' ', best.Assignment.Select(pair => $"{pair.Key}={pair.Value}")),
                best.LogWeight
            ),
            DiagramResult { Best: { } best } => (string.Join(' ', best.True), best.LogWeight),
            _ => null,
        };

    public static double LogSum(IReadOnlyCollection<double> logs) =>
        logs.DefaultIfEmpty(double.NegativeInfinity).Max() is var most && double.IsFinite(most)
            ? most + Math.Log(logs.Sum(log => Math.Exp(log - most)))
            : most;

    public static void Close(double? expected, double? actual, string what = "value") =>
        Assert.True(
            expected == actual || Math.Abs(expected - actual ?? 1) <= Tolerance,
            $"{what} is {actual}, should be {expected}"
        );

    public static void Close(Dictionary<string, double> expected, Dictionary<string, double> actual)
    {
        foreach (var key in expected.Keys.Union(actual.Keys))
            Close(expected.GetValueOrDefault(key), actual.GetValueOrDefault(key), key);
    }

    /// <summary>Sums agree to rounding. The best structure is the very same one, ties included.</summary>
    public static void Same(Result expected, Result actual)
    {
        Assert.Equal(
            (expected.Status, expected.Message, expected.Count, Best(expected)),
            (actual.Status, actual.Message, actual.Count, Best(actual))
        );
        Close(expected.LogZ, actual.LogZ, "log Z");
        Close(expected.Entropy, actual.Entropy, "the entropy");
        Close(Marginals(expected), Marginals(actual));
    }

    public static void Match(List<Structure> all, Result actual)
    {
        var logZ = LogSum(all.ConvertAll(structure => structure.Log));
        Assert.Equal(all.Count.ToString(CultureInfo.InvariantCulture), actual.Count.ToString());
        Assert.Equal(all.Count > 0, actual.Status == Status.Ok);
        Close(logZ, actual.LogZ, "log Z");
        var marginals = new Dictionary<string, double>();
        foreach (var structure in all)
            foreach (var part in structure.Parts)
                marginals[part] = marginals.GetValueOrDefault(part) + Math.Exp(structure.Log - logZ);
        Close(marginals, Marginals(actual));
        if (all.Count == 0)
            return;
        var (text, log) = Best(actual)!.Value;
        Close(all.Max(structure => structure.Log), log, "the best log weight");
        Close(all.Single(structure => structure.Text == text).Log, log, "the best structure's own log weight");
    }
}
