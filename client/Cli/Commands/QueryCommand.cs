using System.CommandLine;
using CfdCluster.Cli.Backends;
using CfdCluster.Formats;
using CfdCluster.Planning;

namespace CfdCluster.Cli.Commands;

/// <summary>
/// Parse, infer and diagram: from a model and its inputs to results, in this process, in silos or on a server.
/// </summary>
internal sealed class QueryCommand : Command
{
    private readonly ModelKind kind;
    private readonly Argument<string> model;
    private readonly Argument<string> sentences = new("SENTENCES")
    {
        Arity = ArgumentArity.ZeroOrOne,
        Description = "One sentence a line, or .jsonl [default: standard input]",
    };
    private readonly Option<string> evidence = new("--evidence")
    {
        HelpName = "FILE",
        Description = "One query for each row or sample of a .csv, .evid or .jsonl; - is standard input",
    };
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
    private readonly GrammarFlags? grammarFlags;
    private readonly BudgetFlags budget;
    private readonly ServerFlags server;

    public QueryCommand(string name, string description, ModelKind kind, string argument, string files)
        : base(name, description)
    {
        this.kind = kind;
        Add(model = new(argument) { Description = $"{files}; or {ServerFlags.ModelPrefix}NAME[@VERSION] on a server" });
        if (kind == ModelKind.Grammar)
            Add(sentences);
        else
            Add(evidence);
        (queryFlags, format, grammarFlags) = (
            new(this, kind),
            new(this, kind),
            kind == ModelKind.Grammar ? new(this) : null
        );
        (budget, server) = (new(this), new(this));
        Add(silos);
        Add(explain);
        SetAction((parsed, _) => Run(parsed));
    }

    private async Task<int> Run(ParseResult parsed)
    {
        var query = queryFlags.Read(parsed, kind);
        var makeWriter = format.Read(parsed, kind, query);
        var path = kind == ModelKind.Grammar ? parsed.File(sentences) ?? "-" : parsed.GetValue(evidence);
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
        if (isHosted && grammarFlags?.AreGiven(parsed) == true)
            throw GrammarFlags.NotForStored;
        var source = isHosted ? null : grammarFlags?.Load(parsed, name) ?? new(kind, SourceFile.Load(name));
        if (source is null || (count is null && server.Url(parsed) is not null))
            return ServerBackend.Open(server, parsed, kind, source, name);

        var compiled = source.Compile();
        compiled.Validate(query.Tasks);
        return count is null || parsed.GetValue(explain)
            ? Task.FromResult<IBackend>(new LocalBackend(compiled, new(threads, memory)))
            : ClusterBackend.Start(source, compiled.Vocabulary, count.Value, threads, memory);
    }
}
