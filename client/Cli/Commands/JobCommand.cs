using System.CommandLine;
using CfdCluster.Cli.Output;
using CfdCluster.Client;
using CfdCluster.Core.Queries;
using CfdCluster.Inference;
using static System.FormattableString;

namespace CfdCluster.Cli.Commands;

internal sealed class JobCommand : RemoteCommand
{
    private readonly Argument<string> id = new("ID"),
        file = new("FILE") { Description = "Sentences or evidence" };
    private readonly Argument<string> model = new("MODEL")
    {
        Description = "NAME[@VERSION] on the server, with or without model: before it; or a local file",
    };
    private readonly Option<string> key = new("--idempotency-key")
    {
        HelpName = "TEXT",
        Description = "Submitting again with the same text makes no second job",
    };
    private readonly Option<string> offset = new("--offset")
    {
        HelpName = "N",
        Description = "The number of results to skip",
    };
    private readonly Option<bool> wait = new("--wait") { Description = "Go on until the job ends" };
    private readonly QueryFlags queryFlags;
    private readonly FileFlags fileFlags;
    private readonly FormatFlag format;

    public JobCommand()
        : base("job", "Manage the jobs on a server")
    {
        var submit = Verb(
            "submit",
            "Store a file of inputs, start on it, and print the job's id",
            [model, file, key],
            Submit
        );
        (queryFlags, fileFlags) = (new(submit, null), new(submit));

        // The form of the results is chosen when they are read. The flag is taken here so that a parse's command line
        // can be reused.
        submit.Add(new Option<string>("--format") { Hidden = true });
        Verb("list", "List the jobs", [ListFormat()], async (parsed, client) =>
            Show(parsed, await client.Jobs.ListAsync())
        );
        Verb("status", "Show a job's progress", [id, ListFormat()], async (parsed, client) =>
            Show(parsed, [await client.Jobs.GetAsync(parsed.GetRequiredValue(id))])
        );
        format = new(Verb("results", "Print a job's results in input order", [id, wait, offset], Results), null);
        Verb("cancel", "Stop a job, and keep its results so far", [id], (parsed, client) =>
            client.Jobs.CancelAsync(parsed.GetRequiredValue(id))
        );
        Verb("remove", "Stop a job and remove its inputs and results", [id], (parsed, client) =>
            client.Jobs.RemoveAsync(parsed.GetRequiredValue(id))
        );
    }

    /// <summary>A model on the server by its name, or a local file that is sent there.</summary>
    public static Task<HostedModel> Find(ParseResult parsed, CfdClient client, FileFlags flags, string model)
    {
        if (File.Exists(model) || model.Contains('/'))
            return client.Models.Send(flags.LoadAny(parsed, model), default);
        return flags.AreGiven(parsed)
            ? throw FileFlags.NotForStored
            : client.Models.GetAsync(ModelCommand.WithoutPrefix(model));
    }

    private static void Show(ParseResult parsed, IEnumerable<Job> jobs) =>
        Print(parsed, jobs, ["ID", "STATE", "MODEL", "DONE", "ERRORS", "RATE", "LEFT", ""], job =>
            [
                job.Id,
                job.State,
                Invariant($"{job.Model}@{job.Version}"),
                Invariant($"{job.Done}/{job.Inputs}"),
                Invariant($"{job.Errors}"),
                job.InputsPerSecond is { } rate ? Invariant($"{rate:0.#}/s") : "",
                job.SecondsLeft is { } left ? ProgressBar.Duration(TimeSpan.FromSeconds(Math.Min(left, 1e9))) : "",
                job is { State: "running", Iterations: > 0 }
                    ? Invariant($"iteration {job.LogLikelihoods.Count + 1} of {job.Iterations} {job.Message}").Trim()
                    : $"{job.Trained} {job.Message}".Trim(),
            ]
        );

    private async Task Submit(ParseResult parsed, CfdClient client)
    {
        var (named, path) = (parsed.File(model)!, parsed.File(file)!);
        var found = await Find(parsed, client, fileFlags, named);
        var options =
            OptionTable.ToQueryString(queryFlags.Read(parsed, ModelKinds.Named(found.Kind)))
            + Routes.Parameter("file", path)
            + queryFlags.Columns.Parameters(parsed)
            + string.Concat(queryFlags.Observed(parsed).Select(text => Routes.Parameter("observe", text)));
        var route = Routes.Model(named.Contains('@') ? found.ToString() : found.Name);
        Terminal.Write(
            $"{(await client.Jobs.Submit($"{route}/jobs?{options}", path, parsed.GetValue(key), default)).Id}\n"
        );
    }

    private async Task<int> Results(ParseResult parsed, CfdClient client)
    {
        var (job, skipped) = (
            await client.Jobs.GetAsync(parsed.GetRequiredValue(id)),
            parsed.Integer(offset, 0, int.MaxValue) ?? 0
        );
        var kind = ModelKinds.Named(job.Kind);
        var vocabulary = format.NeedsVocabulary(parsed)
            ? await client.Models.Vocabulary(kind, Invariant($"{job.Model}@{job.Version}"), default)
            : new(kind, []);
        var writer = format.Read(parsed, kind, OptionTable.FromQueryString(kind, job.Options))(vocabulary);
        var results = client
            .Jobs.ReadResultsAsync(job.Id, skipped, parsed.GetValue(wait))
            .Select(result => (new InputLine(result.Line, null) { Id = result.Id }, result));
        var (status, count) = await Batch.Write(results, job.Id, writer, (done, _) =>
            (double)(skipped + done) / job.Inputs
        );
        if (skipped + count >= job.Inputs)
            return status;

        // Results that are not all there must not pass for the whole.
        job = await client.Jobs.GetAsync(job.Id);
        var why =
            job is { State: "running", Message: { } stall } ? $"is {stall}"
            : job.State is "running" or "done" ? "is not finished; --wait waits for it"
            : job.State == "cancelled" ? "was cancelled"
            : $"failed: {job.Message}";
        Terminal.Error(
            Invariant($"{job.Id}: these are the results up to {skipped + count} of {job.Inputs}, as the job {why}")
        );
        return ExitStatus.Failed;
    }
}
