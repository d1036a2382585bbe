using System.CommandLine;
using CfdCluster.Cli.Backends;
using CfdCluster.Cli.Output;
using CfdCluster.Formats;
using CfdCluster.Planning;

namespace CfdCluster.Cli.Commands;

/// <summary>What parse, infer and diagram share: their common options, and the way from a model and inputs to results.</summary>
internal abstract class QueryCommand : Command
{
    private readonly ModelKind kind;
    private readonly Option<string> task = new("--task") { HelpName = "LIST" };
    private readonly Option<string> format = new("--format") { Description = "The form of the results [default: text]" };
    private readonly Option<string> threads = new("--threads") { HelpName = "N", Description = "Compute threads in each process or silo [default: the processors, shared out]" };
    private readonly Option<string> memory = new("--memory") { HelpName = "SIZE", Description = "Budget in each process or silo, such as 4GB [default: 3/4 of memory, shared out]" };
    private readonly Option<string> silos = new("--silos") { HelpName = "N", Description = "Run through an Orleans cluster of N silos in this process" };
    private readonly Option<string> split = new("--split") { HelpName = "auto|none|finest", Description = "How finely grains divide one query [default: auto]" };
    private readonly Option<bool> stats = new("--stats") { Description = "Add how each query was divided, and what was reused" };

    protected QueryCommand(string name, string description, ModelKind kind) : base(name, description)
    {
        this.kind = kind;
        task.Description = $"Any of z, best, marginals, count [default: {(kind == ModelKind.Grammar ? "best" : "z,marginals")}]";
        format.HelpName = string.Join('|', Formats);
        foreach (var option in (Option[])[task, format, threads, memory, silos, split, stats]) Add(option);
        SetAction((parsed, _) => Run(parsed));
    }

    private string[] Formats => kind == ModelKind.Field ? ["text", "json", "uai"] : ["text", "json"];

    protected abstract ModelSource LoadModel(ParseResult parsed);

    protected abstract InputFile OpenInputs(ParseResult parsed, Model model, ModelSource source);

    protected virtual Query Refine(ParseResult parsed, Query query) => query;

    private async Task<int> Run(ParseResult parsed)
    {
        var siloCount = parsed.Integer(silos, 1, 64);
        var threadCount = parsed.Integer(threads, 1, 4096) ?? Math.Max(1, Environment.ProcessorCount / (siloCount ?? 1));
        var budget = parsed.Size(memory) ?? SolveOptions.DefaultMemory / (siloCount ?? 1);
        var formatName = parsed.Choice(format, Formats);
        var query = Refine(parsed, new(Evidence.None, parsed.Tasks(task) ?? TaskNames.Default(kind))
        {
            Split = parsed.Choice(split, "auto", "none", "finest") switch { "finest" => Split.Finest, "none" => Split.None, _ => siloCount is null ? Split.None : Split.Auto },
            WantsStats = parsed.GetValue(stats),
        });
        if (formatName == "uai" && query.Tasks.HasFlag(Tasks.Count)) throw new UsageException("UAI result files have no place for a count");

        var source = LoadModel(parsed);
        var model = source.Compile();
        model.Validate(query.Tasks);
        using var inputs = OpenInputs(parsed, model, source);
        IResultWriter writer = formatName switch
        {
            "json" => new JsonWriter(),
            "uai" => new UaiWriter((Fields.Field)model, query.Tasks),
            _ => kind == ModelKind.Grammar && query is { Tasks: Tasks.Best, WantsStats: false } ? new TreeWriter() : new ReportWriter(),
        };
        await using var backend = siloCount is { } count
            ? await ClusterBackend.Start(source, count, threadCount, budget)
            : new LocalBackend(kind, model, new(threadCount, budget));
        return await Batch.Run(backend, inputs, query, writer);
    }
}
