using System.Collections.Concurrent;
using CfdCluster.Client;
using CfdCluster.Diagrams;
using CfdCluster.Fields;
using CfdCluster.Grammars;
using Xunit;
using static System.FormattableString;

namespace CfdCluster.TestKit;

/// <summary>Queries of every kind, uploads and jobs, each compared with what this process computes for it.</summary>
internal sealed class SoakLoad : IAsyncDisposable
{
    private const int GridSide = 18;
    private const int JobSentences = 600;

    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(300);

    private readonly ScratchFolder folder = new();
    private readonly CancellationTokenSource finished = new();
    private readonly ConcurrentDictionary<string, int> done = new();
    private readonly List<Task> loops = [];
    private readonly CfdClient client;
    private readonly string grammarFile;
    private readonly string gridFile;
    private readonly Grammar grammar;
    private readonly Field grid;
    private readonly Diagram diagram = Diagram.Load(Folders.Example("lunch.cfd"));

    private SoakLoad(Uri server)
    {
        client = new(server, retryFor: Cfd.Patience);
        grammarFile = folder.Write("dense.pcfg", Samples.DenseGrammar(12));
        gridFile = folder.Write("grid.uai", Samples.Grid(GridSide, GridSide));
        grammar = Grammar.Load(grammarFile);
        grid = Field.Load(gridFile);
    }

    public static async Task<SoakLoad> Start(Uri server, int seed)
    {
        var load = new SoakLoad(server);
        await load.client.Models.AddAsync("dense", load.grammarFile);
        await load.client.Models.AddAsync("grid", load.gridFile);
        await load.client.Models.AddAsync("lunch", Folders.Example("lunch.cfd"));
        load.Repeat("parses", load.Parse, seed);
        load.Repeat("wide fields", load.Infer, seed);
        load.Repeat("diagrams", load.Solve, seed);
        load.Repeat("jobs", load.RunJob, seed);
        return load;
    }

    /// <summary>Waits until each kind of query has had one more answer, and throws if any was wrong.</summary>
    public async Task WaitForProgress()
    {
        var before = done.Where(count => count.Key != "jobs").ToList();
        await Wait.Until(() =>
            loops.Exists(loop => loop.IsFaulted) || before.TrueForAll(count => done[count.Key] > count.Value)
        );
        await Task.WhenAll(loops.Where(loop => loop.IsFaulted));
    }

    /// <summary>Lets the work in progress end, and says how much was checked.</summary>
    public async Task<string> Finish()
    {
        await finished.CancelAsync();
        await Task.WhenAll(loops).WaitAsync(Cfd.Patience);

        // A submission or an upload that was tried again must not have been made twice.
        Assert.Equal(done["jobs"], (await client.Jobs.ListAsync()).Count);
        Assert.Equal(done["jobs"] + 1, (await client.Models.GetAsync("dense")).Version);
        return string.Join(", ", done.Select(count => Invariant($"{count.Value} {count.Key}")));
    }

    public async ValueTask DisposeAsync()
    {
        await finished.CancelAsync();
        client.Dispose();
        finished.Dispose();
        folder.Dispose();
    }

    private static RemoteOptions AnySplit(Random random) => new() { Split = random.Next(3) == 0 ? "auto" : "finest" };

    private void Repeat(string name, Func<Random, Task> step, int seed)
    {
        var random = new Random(seed);
        done[name] = 0;
        loops.Add(Task.Run(Loop));

        async Task Loop()
        {
            while (!finished.IsCancellationRequested)
            {
                await step(random);
                done[name]++;
                await Task.Delay(Pause);
            }
        }
    }

    private async Task Parse(Random random)
    {
        var sentence = new Sentence(Samples.Words(random.Next(4, 14), random.Next()));
        var result = await client.ParseAsync("dense", sentence, Case.AllTasks, AnySplit(random));
        Answers.Same(grammar.Parse(sentence, Case.AllTasks), result);
    }

    private async Task Infer(Random random)
    {
        var evidence = Evidence.None.Observe(Invariant($"{random.Next(GridSide * GridSide)}"), "1");
        var tasks = random.Next(3) == 0 ? Tasks.Marginals : Tasks.Z;
        var result = await client.InferAsync("grid", tasks, evidence);
        Answers.Same(grid.Infer(tasks, evidence, new() { Threads = 1 }), result);
    }

    private async Task Solve(Random random)
    {
        var likelihoods = new Dictionary<string, double> { ["0"] = 1, ["1"] = random.NextDouble() };
        var evidence = Evidence.None.Weigh("soup", likelihoods);
        var result = await client.SolveAsync("lunch", Case.AllTasks, evidence, AnySplit(random));
        Answers.Same(diagram.Solve(Case.AllTasks, evidence), result);
    }

    private async Task RunJob(Random random)
    {
        await client.Models.AddAsync("dense", grammarFile);
        var sentences = Enumerable.Range(0, JobSentences).Select(_ => Samples.Words(40, random.Next())).ToList();
        var file = folder.Write("job.txt", string.Join('\n', sentences.Select(words => string.Join(' ', words))));
        var job = await client.Jobs.SubmitAsync("dense", file, Tasks.Best);
        var results = await client.Jobs.ReadResultsAsync(job.Id).ToListAsync();
        Assert.Equal(Enumerable.Range(1, JobSentences), results.Select(result => result.Line!.Value));
        foreach (var (words, result) in sentences.Zip(results))
            Answers.Same(grammar.Parse(words, Tasks.Best, new() { Threads = 1 }), result);
        Assert.True(await client.Jobs.GetAsync(job.Id) is { State: "done", Done: JobSentences });
    }
}
