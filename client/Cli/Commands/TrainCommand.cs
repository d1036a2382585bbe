using System.CommandLine;
using CfdCluster.Cli.Flags;
using CfdCluster.Cli.Output;
using CfdCluster.Client;
using CfdCluster.Client.Http;
using CfdCluster.Compute;
using CfdCluster.Core;
using CfdCluster.Core.Queries;
using CfdCluster.Text;
using static System.FormattableString;

namespace CfdCluster.Cli.Commands;

internal sealed class TrainCommand : Command
{
    private const int GroupsPerThread = 4;

    private static readonly TimeSpan PollingPeriod = TimeSpan.FromMilliseconds(200);

    private readonly Argument<string> model = new("MODEL")
    {
        Description = "A grammar or a Bayesian network; or model:NAME[@VERSION] on a server",
    };
    private readonly Argument<string> file = new("FILE") { Description = "Sentences, or rows with missing cells" };
    private readonly Option<string> iterations = Flag.WithValue(CommonParameters.Iterations);
    private readonly Option<string> output = new("--output")
    {
        HelpName = "FILE",
        Description = "Where the trained model goes. On a server, this waits for it",
    };
    private readonly Option<string> saveAs = Flag.WithValue(CommonParameters.SaveAs);
    private readonly FileFlags fileFlags;
    private readonly ColumnFlags columns;
    private readonly BudgetFlags budget;
    private readonly ServerFlags server;

    public TrainCommand()
        : base("train", "Re-estimate a grammar or a Bayesian network by EM")
    {
        Add(model);
        Add(file);
        Add(iterations);
        Add(output);
        Add(saveAs);
        fileFlags = new(this);
        columns = new(this);
        budget = new(this);
        server = new(this);
        SetAction((parsed, _) => IsOnServer(parsed) ? TrainOnServer(parsed) : TrainHere(parsed));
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

    private static void ReportSkipped(ExpectedCounts counts, string path)
    {
        foreach (var (line, cause) in counts.Faults)
            Terminal.Error(InputException.Locate($"skipped: {cause}", path, line));
        Terminal.Error(Invariant($"{path}: {counts.Skipped} of {counts.Skipped + counts.Used} inputs are skipped"));
    }

    /// <summary>Reports each iteration of a job as it ends, and returns the job once it has stopped running.</summary>
    private static async Task<Job> Follow(CfdClient client, Job job)
    {
        var reported = 0;
        while (true)
        {
            while (reported < job.LogLikelihoods.Count)
            {
                Report(reported + 1, job.LogLikelihoods[reported], job.Inputs - job.Errors);
                reported++;
            }
            if (job.State != "running")
                return job;
            await Task.Delay(PollingPeriod);
            job = await client.Jobs.GetAsync(job.Id);
        }
    }

    private bool IsOnServer(ParseResult parsed) =>
        server.Url(parsed) is not null || HostedName.HasPrefix(parsed.File(model)!);

    private int Iterations(ParseResult parsed) =>
        parsed.Given(iterations)?.WholeNumber(1, Limits.Iterations) ?? CommonParameters.DefaultIterations;

    private async Task TrainHere(ParseResult parsed)
    {
        if (parsed.GetValue(saveAs) is not null)
            throw new UsageException("--as names a model on a server, so it needs --server");
        var outputPath =
            parsed.GetValue(output) ?? throw new UsageException("say where the trained model goes, with --output");
        var path = parsed.File(file)!;
        var pool = new ComputePool(budget.Threads(parsed), budget.Memory(parsed));
        var current = fileFlags.LoadAny(parsed, parsed.File(model)!).Compile();

        // A model that cannot be trained throws here, which matters more than any fault of --output.
        _ = current.Trainer;
        CheckOutput(current, outputPath);
        for (var iteration = 1; iteration <= Iterations(parsed); iteration++)
        {
            var trainer = current.Trainer;
            await using var stream = ByteInput.OpenFile(path);
            var inputs = InputReader.Read(current.Vocabulary, stream, path, columns: columns.Read(parsed));
            var counts = await Expect(trainer, inputs, pool);
            if (iteration == 1 && counts.Skipped > 0)
                ReportSkipped(counts, path);
            current = trainer.Maximise(counts);
            Report(iteration, counts.LogLikelihood, counts.Used);
        }
        current.Kind.Write(current, outputPath).Save();
    }

    /// <summary>The E step. Groups of inputs are added in order, so the sum does not depend on the threads.</summary>
    private static async Task<ExpectedCounts> Expect(Trainer trainer, IEnumerable<InputLine> inputs, ComputePool pool)
    {
        var counts = new ExpectedCounts(trainer.Parameters);
        var parts = InOrder.Map(inputs.Chunk(trainer.InputsAtOnce), GroupsPerThread * pool.Threads, (lines, stop) =>
            pool.Run("", work => trainer.Expect(lines, double.PositiveInfinity, work).ToBytes(), stop)
        );
        await foreach (var part in parts)
            counts.Add(part);
        return counts;
    }

    private async Task TrainOnServer(ParseResult parsed)
    {
        using var client = server.Connect(parsed);
        var found = await fileFlags.FindOrSend(parsed, client, parsed.File(model)!);
        var path = parsed.File(file)!;
        var name = TrainedName(parsed, found);
        var outputPath = parsed.GetValue(output);
        if (outputPath is not null)
        {
            var untrained = await client.Models.Source(found.ToString(), default);
            CheckOutput(untrained.Compile(), outputPath);
        }

        var route = Routes.Training(found.ToString(), path, Iterations(parsed), name) + columns.Parameters(parsed);
        var job = await client.Jobs.Submit(route, path, null, default);
        Terminal.Write($"{job.Id}\n");
        Terminal.Flush();
        if (outputPath is null)
            return;

        job = await Follow(client, job);
        if (job.Trained is null)
            throw new InputException($"the job {job.Id} is {job.State}: {job.Message}");
        var trained = await client.Models.Source(job.Trained, default);
        if (job.Message is { } skipped)
            Terminal.Error($"{path}: {skipped}");
        trained.Kind.Write(trained.Compile(), outputPath).Save();
    }

    private string TrainedName(ParseResult parsed, HostedModel untrained)
    {
        if (parsed.GetValue(saveAs) is { } name)
            return name;
        if (untrained.Name.StartsWith(ModelSource.UnnamedPrefix, StringComparison.Ordinal))
            throw new UsageException("name the trained model with --as");
        return untrained.Name;
    }
}
