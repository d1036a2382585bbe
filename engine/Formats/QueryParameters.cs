using System.Globalization;
using CfdCluster.Planning;

namespace CfdCluster.Formats;

/// <summary>
/// A query's options as named texts. The command's flags, the gateway's query strings, messages between grains and
/// stored jobs all use these names, so an option is read and checked in one place.
/// </summary>
internal static class QueryParameters
{
    private static readonly (string Name, Tasks Task)[] TaskNames =
    [
        ("z", Tasks.Z),
        ("best", Tasks.Best),
        ("marginals", Tasks.Marginals),
        ("count", Tasks.Count),
        ("PR", Tasks.Z),
        ("MAP", Tasks.Best),
        ("MPE", Tasks.Best),
        ("MAR", Tasks.Marginals),
    ];

    private static readonly (string Name, Split Split)[] SplitNames =
    [
        ("auto", Split.Auto),
        ("none", Split.None),
        ("finest", Split.Finest),
    ];

    public static Parameter[] All { get; } =
    [
        new("task", "LIST", "Any of z, best, marginals, count [default: best for a grammar, else z,marginals]"),
        new("split", "auto|none|finest", "How finely grains divide one query [default: auto]"),
        new("stats", null, "Add how each query was divided, and what was reused"),
        new("min-marginal", "P", "List the spans with at least this marginal [default: 0.001]", ModelKind.Grammar),
        new("top", "K", "Add the K best structures, best first"),
        new("sample", "N", "Add N exact samples"),
        new("seed", "S", "The same seed gives the same samples [default: 0]"),
        new("query", "NAMES", "Give only these variables; best then sums the others out", ModelKind.Field),
        new("unbinarize", null, "Remove intermediate labels and parent marks", ModelKind.Grammar),
        new("tagged", null, "Each token is word/TAG", ModelKind.Grammar),
        new(
            "decode",
            "viterbi|max-recall",
            "The likeliest tree, or the one with the most expected correct brackets [default: viterbi]",
            ModelKind.Grammar
        ),
    ];

    /// <summary>A query with no input yet.</summary>
    /// <exception cref="ParameterException">A value is not one that its option takes.</exception>
    public static Query Read(ModelKind kind, Func<string, string?> find)
    {
        foreach (var parameter in All.Where(parameter => !parameter.Suits(kind) && find(parameter.Name) is not null))
            throw new ParameterException(parameter.Name, $"does not apply to a {kind.Name()}");
        var options = new SolveOptions();
        return new(
            Evidence.None,
            Get("task", ReadTasks, "a list of z, best, marginals and count")
                ?? (kind == ModelKind.Grammar ? Tasks.Best : Tasks.Z | Tasks.Marginals)
        )
        {
            Split = Get("split", ReadSplit, "auto, none or finest") ?? Split.Auto,
            WantsStats = Flag("stats", find("stats")),
            Options = options with
            {
                MinMarginal = Get<double>(
                    "min-marginal",
                    text => Numbers.ReadWeight(text, out var least) is null ? least : null,
                    "a number of at least 0"
                ) ?? options.MinMarginal,
                Top = Whole("top", 1, Limits.Listed),
                Samples = Whole("sample", 1, Limits.Listed),
                Seed = Whole("seed", int.MinValue, int.MaxValue),
                Variables = find("query")?.Split(',', StringSplitOptions.TrimEntries),
                Unbinarize = Flag("unbinarize", find("unbinarize")),
                Tagged = Flag("tagged", find("tagged")),
                MaxRecall = Get<bool>(
                    "decode",
                    text =>
                        text.ToUpperInvariant() switch
                        {
                            "MAX-RECALL" => true,
                            "VITERBI" => false,
                            _ => null,
                        },
                    "viterbi or max-recall"
                ) ?? false,
            },
        };

        int Whole(string name, int least, int most) =>
            Get<int>(
                name,
                text =>
                    int.TryParse(text, CultureInfo.InvariantCulture, out var number)
                    && number >= least
                    && number <= most
                        ? number
                        : null,
                $"a whole number from {least} to {most}"
            ) ?? 0;

        T? Get<T>(string name, Func<string, T?> read, string expected)
            where T : struct =>
            find(name) is { } text
                ? read(text.Trim())
                    ?? throw new ParameterException(name, $"takes {expected}, not {Wording.Quote(text)}")
                : null;
    }

    public static Query Read(ModelKind kind, string queryString) =>
        Read(
            kind,
            queryString
                .Split('&', StringSplitOptions.RemoveEmptyEntries)
                .Select(pair => pair.Split('='))
                .ToDictionary(pair => pair[0], pair => Uri.UnescapeDataString(pair[1]))
                .GetValueOrDefault
        );

    public static bool Flag(string name, string? text) =>
        text?.ToUpperInvariant() switch
        {
            "" or "1" or "TRUE" => true,
            null or "0" or "FALSE" => false,
            _ => throw new ParameterException(name, $"takes true or false, not {Wording.Quote(text)}"),
        };

    /// <summary>A URL's query string, with only what differs from the defaults.</summary>
    public static string Write(Query query)
    {
        var (options, defaults) = (query.Options, new SolveOptions());
        (string Name, string? Text)[] pairs =
        [
            (
                "task",
                query.Tasks == 0
                    ? null
                    : string.Join(
                        ',',
                        TaskNames[..4].Where(task => query.Tasks.HasFlag(task.Task)).Select(task => task.Name)
                    )
            ),
            (
                "split",
                query.Split == Split.Auto
                    ? null
                    : Array.Find(SplitNames, split => split.Split == query.Split).Name
                        ?? Numbers.Write(query.Split.Cells)
            ),
            ("stats", query.WantsStats ? "true" : null),
            ("min-marginal", options.MinMarginal == defaults.MinMarginal ? null : Numbers.Write(options.MinMarginal)),
            ("top", options.Top == 0 ? null : Numbers.Write(options.Top)),
            ("sample", options.Samples == 0 ? null : Numbers.Write(options.Samples)),
            ("seed", options.Seed == 0 ? null : Numbers.Write(options.Seed)),
            ("query", options.Variables is null ? null : string.Join(',', options.Variables)),
            ("unbinarize", options.Unbinarize ? "true" : null),
            ("tagged", options.Tagged ? "true" : null),
            ("decode", options.MaxRecall ? "max-recall" : null),
        ];
        return string.Join(
            '&',
            pairs.Where(pair => pair.Text is not null).Select(pair => $"{pair.Name}={Uri.EscapeDataString(pair.Text!)}")
        );
    }

    private static Tasks? ReadTasks(string list)
    {
        var tasks = list.Split([',', ' '], StringSplitOptions.RemoveEmptyEntries)
            .Select(name =>
                Array.Find(TaskNames, task => task.Name.Equals(name, StringComparison.OrdinalIgnoreCase)).Task
            )
            .ToList();
        return tasks.Count == 0 || tasks.Contains(0) ? null : tasks.Aggregate((all, task) => all | task);
    }

    /// <summary>A number is the multiply-adds that a region should hold.</summary>
    private static Split? ReadSplit(string text) =>
        long.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var cells)
            ? new(cells)
            : SplitNames
                .Where(split => split.Name.Equals(text, StringComparison.OrdinalIgnoreCase))
                .Select(split => (Split?)split.Split)
                .FirstOrDefault();
}

/// <summary>An option of a query. One with no <paramref name="Value"/> is a flag.</summary>
internal sealed record Parameter(string Name, string? Value, string Description, ModelKind? Only = null)
{
    public bool Suits(ModelKind? kind) => Only is null || kind is null || Only == kind;
}

/// <summary>An option has a value that it does not take. The message starts with the option's name.</summary>
internal sealed class ParameterException(string name, string fault) : Exception($"{name} {fault}");
