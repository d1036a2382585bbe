using System.CommandLine;
using CfdCluster.Cli.Backends;
using CfdCluster.Core;
using CfdCluster.Core.Queries;
using CfdCluster.Inference;

namespace CfdCluster.Cli.Commands;

/// <summary>
/// The command of one kind of model, such as parse: from a model and its inputs to results, in this process, in silos
/// or on a server.
/// </summary>
internal sealed class QueryCommand : Command
{
    private readonly ModelKind kind;
    private readonly Argument<string> model;

    /// <summary>Evidence may be left out, so its file is a flag. Other inputs are an argument.</summary>
    private readonly Option<string>? evidence;

    private readonly Argument<string>? inputFile;
    private readonly Option<string> silos = new("--silos")
    {
        HelpName = "N",
        Description = "Run through an Orleans cluster of N silos in this process",
    };
    private readonly Option<bool> explain = new("--explain")
    {
        Description = "Print each query's plan without solving it: width, work, memory, and how it would be split",
    };
    private readonly QueryFlags queryFlags;
    private readonly FormatFlag format;
    private readonly FileFlags fileFlags;
    private readonly BudgetFlags budget;
    private readonly ServerFlags server;

    public QueryCommand(ModelKind kind)
        : base(kind.Command.Name, kind.Command.Description)
    {
        this.kind = kind;
        var (_, _, file, inputs) = kind.Command;
        var hosted = $"{ServerFlags.ModelPrefix}NAME[@VERSION] on a server";
        model = new(file.Name) { Description = $"{file.Description}; or {hosted}" };
        Add(model);
        if (kind.TakesEvidence)
        {
            evidence = new($"--{inputs.Name}") { HelpName = inputs.Value, Description = inputs.Description };
            Add(evidence);
        }
        else
        {
            inputFile = new(inputs.Name) { Arity = ArgumentArity.ZeroOrOne, Description = inputs.Description };
            Add(inputFile);
        }
        queryFlags = new(this, kind);
        format = new(this, kind);
        fileFlags = new(this, kind);
        budget = new(this);
        server = new(this);
        Add(silos);
        Add(explain);
        SetAction((parsed, _) => Run(parsed));
    }

    private async Task<int> Run(ParseResult parsed)
    {
        var query = queryFlags.Read(parsed, kind);
        var makeWriter = format.Read(parsed, kind, query);
        var path = evidence is null ? parsed.File(inputFile!) ?? "-" : parsed.GetValue(evidence);
        using var tracing = server.Url(parsed) is null ? null : Serving.TelemetrySetup.TraceClient();
        await using var backend = await Open(parsed, query);
        using var inputs = InputFile.Open(
            path,
            backend.Vocabulary,
            queryFlags.Observed(parsed),
            queryFlags.Columns.Read(parsed),
            parsed.File(model)!
        );
        if (parsed.GetValue(explain))
            return await Explainer.Run(backend, inputs, query, format.IsJson(parsed));
        return await Batch.Run(backend, inputs, query, makeWriter(backend.Vocabulary));
    }

    private Task<IBackend> Open(ParseResult parsed, Query query)
    {
        var (name, count) = (parsed.File(model)!, parsed.Integer(silos, 1, 64));
        var (threads, memory) = budget.Read(parsed, count ?? 1);
        var isHosted = name.StartsWith(ServerFlags.ModelPrefix, StringComparison.Ordinal);
        if (count is not null && (isHosted || server.IsGiven(parsed)))
            throw new UsageException("--silos starts a cluster of its own, so it does not go with a server");
        if (isHosted && fileFlags.AreGiven(parsed))
            throw FileFlags.NotForStored;
        var source = isHosted ? null : fileFlags.Load(parsed, kind, name);
        if (source is null || (count is null && server.Url(parsed) is not null))
            return ServerBackend.Open(server, parsed, kind, source, name);

        var compiled = source.Compile();
        compiled.Validate(query.Tasks);
        return count is null || parsed.GetValue(explain)
            ? Task.FromResult<IBackend>(new LocalBackend(compiled, new(threads, memory)))
            : ClusterBackend.Start(source, compiled.Vocabulary, count.Value, threads, memory);
    }
}
