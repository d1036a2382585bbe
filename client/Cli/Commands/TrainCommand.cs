using System.CommandLine;
using CfdCluster.Client;
using CfdCluster.Compute;
using CfdCluster.Core;
using CfdCluster.Text;
using static System.FormattableString;

namespace CfdCluster.Cli.Commands;

internal sealed class TrainCommand : Command
{
    private readonly Argument<string> model = new("MODEL")
    {
        Description = "A grammar or a Bayesian network; or model:NAME[@VERSION] on a server",
    };
    private readonly Argument<string> file = new("FILE") { Description = "Sentences, or rows with missing cells" };
    private readonly Option<string> iterations = new("--iterations")
    {
        HelpName = "N",
        Description = "Steps of EM [default: 10]",
    };
    private readonly Option<string> output = new("--output")
    {
        HelpName = "FILE",
        Description = "Where the trained model goes. On a server, this waits for it",
    };
    private readonly Option<string> saveAs = new("--as")
    {
        HelpName = "NAME",
        Description = "On a server, the model that gets the new version [default: the same]",
    };
    private readonly FileFlags fileFlags;
    private readonly ColumnFlags columns;
    private readonly BudgetFlags budget;
    private readonly ServerFlags server;

    public TrainCommand()
        : base("train", "Re-estimate a grammar or a Bayesian network by EM")
    {
        Add(model);
        Add(file);
        foreach (var option in (Option[])[iterations, output, saveAs])
            Add(option);
        (fileFlags, columns, budget, server) = (new(this), new(this), new(this), new(this));
        SetAction(
            (parsed, _) =>
                server.Url(parsed) is not null
                || parsed.File(model)!.StartsWith(ServerFlags.ModelPrefix, StringComparison.Ordinal)
                    ? OnServer(parsed)
                    : Here(parsed)
        );
    }

    private static void Report(int iteration, double logLikelihood, long used)
    {
        Terminal.Write(
            Invariant($"iteration {iteration}  log likelihood {logLikelihood:0.000000}  over {used} inputs\n")
        );
        Terminal.Flush();
    }

    /// <summary>A model that could not be saved is found out before the work, not after.</summary>
    private static void CheckOutput(Model model, string name)
    {
        if (ModelKinds.OfFile(name) != model.Kind)
            throw new UsageException($"--output should have the extension of a {model.Kind.Name}");
        if (!Directory.Exists(Path.GetDirectoryName(Path.GetFullPath(name))))
            throw new InputException("its folder does not exist", name);
        model.Kind.Write(model, name);
    }

    private int Iterations(ParseResult parsed) => parsed.Integer(iterations, 1, Limits.Iterations) ?? 10;

    private async Task Here(ParseResult parsed)
    {
        if (parsed.GetValue(saveAs) is not null)
            throw new UsageException("--as names a model on a server, so it needs --server");
        var (name, path) = (
            parsed.GetValue(output) ?? throw new UsageException("say where the trained model goes, with --output"),
            parsed.File(file)!
        );
        var ((threads, memory), current) = (
            budget.Read(parsed),
            fileFlags.LoadAny(parsed, parsed.File(model)!).Compile()
        );
        var pool = new ComputePool(threads, memory);

        _ = current.Trainer;
        CheckOutput(current, name);
        for (var iteration = 1; iteration <= Iterations(parsed); iteration++)
        {
            var trainer = current.Trainer;
            var counts = new ExpectedCounts(trainer.Parameters);
            await using var stream = ByteInput.OpenFile(path);
            var groups = InputReader
                .Read(current.Vocabulary, stream, path, columns: columns.Read(parsed))
                .Chunk(trainer.InputsAtOnce);
            await foreach (
                var part in InOrder.Map(groups, 4 * threads, (lines, stop) =>
                    pool.Run("", work => trainer.Expect(lines, double.PositiveInfinity, work).ToBytes(), stop)
                )
            )
                counts.Add(part);
            if (iteration == 1 && counts.Skipped > 0)
            {
                foreach (var (line, cause) in counts.Faults)
                    Terminal.Error(InputException.Locate($"skipped: {cause}", path, line));
                Terminal.Error(
                    Invariant($"{path}: {counts.Skipped} of {counts.Skipped + counts.Used} inputs are skipped")
                );
            }
            current = trainer.Maximise(counts);
            Report(iteration, counts.LogLikelihood, counts.Used);
        }
        current.Kind.Write(current, name).Save();
    }

    private async Task OnServer(ParseResult parsed)
    {
        using var client = server.Connect(parsed);
        var (found, path) = (
            await JobCommand.Find(parsed, client, fileFlags, parsed.File(model)!),
            parsed.File(file)!
        );
        var name = parsed.GetValue(saveAs)
            ?? (
                found.Name.StartsWith(ModelSource.UnnamedPrefix, StringComparison.Ordinal)
                    ? throw new UsageException("name the trained model with --as")
                    : found.Name
            );
        var saved = parsed.GetValue(output);
        if (saved is not null)
            CheckOutput((await client.Models.Source(found.ToString(), default)).Compile(), saved);
        var job = await client.Jobs.Submit(
            JobsClient.TrainingRoute(found.ToString(), path, Iterations(parsed), name) + columns.Parameters(parsed),
            path,
            null,
            default
        );
        Terminal.Write($"{job.Id}\n");
        Terminal.Flush();
        if (saved is null)
            return;
        for (var reported = 0; ; job = await client.Jobs.GetAsync(job.Id))
        {
            for (; reported < job.LogLikelihoods.Count; reported++)
                Report(reported + 1, job.LogLikelihoods[reported], job.Inputs - job.Errors);
            if (job.State != "running")
                break;
            await Task.Delay(200);
        }
        var trained = await client.Models.Source(
            job.Trained ?? throw new InputException($"the job {job.Id} is {job.State}: {job.Message}"),
            default
        );
        if (job.Message is { } skipped)
            Terminal.Error($"{path}: {skipped}");
        trained.Kind.Write(trained.Compile(), saved).Save();
    }
}
