using System.CommandLine;
using CfdCluster.Cli.Output;
using CfdCluster.Core;
using CfdCluster.Core.Queries;

namespace CfdCluster.Cli.Commands;

/// <summary>The flags that say how a model's files are to be read.</summary>
internal sealed class FileFlags
{
    private readonly Dictionary<string, Option<string>> flags = [];

    /// <param name="command">Gets the flags.</param>
    /// <param name="kind">The kind of model, if the command has only one.</param>
    public FileFlags(Command command, ModelKind? kind = null)
    {
        var parameters = kind?.FileParameters ?? ModelKinds.All.SelectMany(any => any.FileParameters);
        foreach (var (name, value, description) in parameters)
        {
            var flag = new Option<string>($"--{name}") { HelpName = value, Description = description };
            if (flags.TryAdd(name, flag))
                command.Add(flag);
        }
    }

    public static UsageException NotForStored =>
        new("a stored grammar has the --start, --unknown and --lexicon that 'cfd model add' was given");

    public bool AreGiven(ParseResult parsed) => flags.Values.Any(flag => parsed.GetValue(flag) is not null);

    public ModelSource Load(ParseResult parsed, ModelKind kind, string path) =>
        kind.Load(path, Value(parsed, "start"), Value(parsed, "unknown"), Value(parsed, "lexicon"));

    /// <summary>Loads a model of the kind that its file's name tells.</summary>
    public ModelSource LoadAny(ParseResult parsed, string path) =>
        ModelKinds.Load(path, Value(parsed, "start"), Value(parsed, "unknown"), Value(parsed, "lexicon"));

    private string? Value(ParseResult parsed, string name) =>
        flags.TryGetValue(name, out var flag) ? parsed.GetValue(flag) : null;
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
    private static readonly string[] CommonFormats = ["text", "json", "csv"];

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
    public Func<Vocabulary, IResultWriter> Read(ParseResult parsed, ModelKind kind, Query query)
    {
        var name = parsed.Choice(format, Formats(kind)) ?? "text";
        if (name == "json")
            return _ => new JsonWriter();
        if (name == "text")
            return _ => kind.BriefText(query) is { } brief ? new PlainWriter(brief) : new ReportWriter();
        if (query.Options is not { Top: 0, Samples: 0 })
            throw new UsageException("only text and JSON have a place for --top and --sample");
        if (name == "csv")
        {
            if (!query.Asks(Tasks.Marginals))
                throw new UsageException("CSV holds marginals, so --task must have them");
            return _ => new CsvWriter();
        }
        var own = kind.Formats.First(known => known.Name == name);
        if (own.Objection(query) is { } objection)
            throw new UsageException(objection);
        return model => new PlainWriter(own.Start(model, query));
    }

    public bool IsJson(ParseResult parsed) => parsed.Choice(format, Formats(null)) == "json";

    /// <summary>Only a format of one kind's own is given the model's names.</summary>
    public bool NeedsVocabulary(ParseResult parsed) =>
        parsed.Choice(format, Formats(null)) is { } name && !CommonFormats.Contains(name);

    private static string[] Formats(ModelKind? kind)
    {
        var own = kind?.Formats ?? ModelKinds.All.SelectMany(any => any.Formats);
        return [.. CommonFormats.Union(own.Select(known => known.Name))];
    }
}
