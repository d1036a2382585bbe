using System.CommandLine;
using CfdCluster.Cli.Output;
using CfdCluster.Formats;
using CfdCluster.Planning;

namespace CfdCluster.Cli.Commands;

/// <summary>The flags that say how a grammar's files are to be read.</summary>
internal sealed class GrammarFlags
{
    private readonly Option<string> start = new("--start")
    {
        HelpName = "LABEL",
        Description = "The label at the root [default: the grammar's]",
    };
    private readonly Option<string> unknown = new("--unknown")
    {
        HelpName = "TOKEN",
        Description = "The terminal that stands for words the grammar lacks",
    };
    private readonly Option<string> lexicon = new("--lexicon")
    {
        HelpName = "FILE",
        Description = "A BitPar lexicon [default: NAME.lex beside NAME.rules]",
    };

    public GrammarFlags(Command command)
    {
        foreach (var option in (Option[])[start, unknown, lexicon])
            command.Add(option);
    }

    public static UsageException NotForStored =>
        new("a stored grammar has the --start, --unknown and --lexicon that 'cfd model add' was given");

    public bool AreGiven(ParseResult parsed) =>
        (parsed.GetValue(start) ?? parsed.GetValue(unknown) ?? parsed.GetValue(lexicon)) is not null;

    public ModelSource Load(ParseResult parsed, string path) =>
        ModelSource.ForGrammar(path, parsed.GetValue(start), parsed.GetValue(unknown), parsed.GetValue(lexicon));

    public ModelSource LoadAny(ParseResult parsed, string path) =>
        ModelSource.ForAny(path, parsed.GetValue(start), parsed.GetValue(unknown), parsed.GetValue(lexicon));
}

/// <summary>The flags for columns that are not variables.</summary>
internal sealed class ColumnFlags
{
    private readonly Option<string> id = new("--id")
    {
        HelpName = "COLUMN",
        Description = "A column or JSON key to carry through to each result",
    };
    private readonly Option<string> ignore = new("--ignore")
    {
        HelpName = "COLUMNS",
        Description = "Other columns that are not variables",
    };

    public ColumnFlags(Command command)
    {
        command.Add(id);
        command.Add(ignore);
    }

    public ExtraColumns Read(ParseResult parsed) => new(parsed.GetValue(id), parsed.GetValue(ignore));

    public string Parameters(ParseResult parsed) =>
        Client.Routes.Parameter("id", parsed.GetValue(id)) + Client.Routes.Parameter("ignore", parsed.GetValue(ignore));
}

/// <summary>The flags that say what a process or silo may use.</summary>
internal sealed class BudgetFlags
{
    public BudgetFlags(Command command)
    {
        command.Add(Threads);
        command.Add(Memory);
    }

    public Option<string> Threads { get; } =
        new("--threads")
        {
            HelpName = "N",
            Description = "Compute threads in each process or silo [default: the processors, shared out]",
        };

    public Option<string> Memory { get; } =
        new("--memory")
        {
            HelpName = "SIZE",
            Description = "Budget in each process or silo, such as 4GB [default: 3/4 of memory, shared out]",
        };

    public (int Threads, long Memory) Read(ParseResult parsed, int silos = 1) =>
        (
            parsed.Integer(Threads, 1, 4096) ?? Math.Max(1, Environment.ProcessorCount / silos),
            parsed.Size(Memory) ?? SolveOptions.DefaultMemory / silos
        );
}

/// <summary>The flag that chooses how results are written.</summary>
internal sealed class FormatFlag
{
    private readonly Option<string> format = new("--format")
    {
        Description = "The form of the results [default: text]",
    };

    public FormatFlag(Command command, ModelKind? kind)
    {
        format.HelpName = string.Join('|', Formats(kind));
        command.Add(format);
    }

    /// <summary>Checks the flag at once. The writer itself can be made only when the model has been read.</summary>
    public Func<Vocabulary, IResultWriter> Read(ParseResult parsed, ModelKind kind, Query query) =>
        parsed.Choice(format, Formats(kind)) switch
        {
            "json" => _ => new JsonWriter(),
            "csv" or "uai" when query.Options is not { Top: 0, Samples: 0 } => throw new UsageException(
                "only text and JSON have a place for --top and --sample"
            ),
            "csv" => query.Tasks.HasFlag(Tasks.Marginals)
                ? _ => new CsvWriter()
                : throw new UsageException("CSV holds marginals, so --task must have them"),
            "uai" when query.Options.Variables is not null => throw new UsageException(
                "UAI result files hold every variable, so they do not go with --query"
            ),
            "uai" when query.Tasks.HasFlag(Tasks.Count) => throw new UsageException(
                "UAI result files have no place for a count"
            ),
            "uai" => model => new UaiWriter(model, query.Tasks),
            _ => _ =>
                kind == ModelKind.Grammar
                && query is { Tasks: Tasks.Best, WantsStats: false, Options: { Top: 0, Samples: 0 } }
                    ? new TreeWriter()
                    : new ReportWriter(),
        };

    public bool IsJson(ParseResult parsed) => parsed.Choice(format, Formats(null)) == "json";

    public bool NeedsVocabulary(ParseResult parsed) => parsed.Choice(format, Formats(null)) == "uai";

    private static string[] Formats(ModelKind? kind) =>
        kind is null or ModelKind.Field ? ["text", "json", "csv", "uai"] : ["text", "json", "csv"];
}
