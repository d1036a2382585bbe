using System.Diagnostics;
using CfdCluster.Client;
using CfdCluster.Grammars;
using Xunit;

namespace CfdCluster.TestKit;

/// <summary>
/// A job of some seconds' work, long enough to interrupt, and the results that one process gives for it.
/// </summary>
internal sealed class Corpus : IDisposable
{
    private const int Sentences = 2400;
    private const int Tokens = 48;

    private static readonly string Text = Samples.DenseGrammar(20);
    private static readonly Lazy<ParseResult[]> Expected = new(ParseInProcess);

    private readonly ScratchFolder folder = new();

    /// <summary>
    /// Submits the job, causes a fault in the middle of it, and checks that no result is lost, doubled or changed.
    /// </summary>
    /// <returns>The seconds from the end of the fault until the last result has been read.</returns>
    public async Task<double> Survive(Uri server, Func<Task> fault)
    {
        using var client = new CfdClient(server);
        await client.Models.AddAsync("dense", folder.Write("g.pcfg", Text));
        var lines = Enumerable.Range(0, Sentences).Select(seed => string.Join(' ', Samples.Words(Tokens, seed)));
        var job = await client.Jobs.SubmitAsync("dense", folder.Write("s.txt", string.Join('\n', lines)), Tasks.Best);
        var reading = client.Jobs.ReadResultsAsync(job.Id).ToListAsync().AsTask();
        await Wait.Until(async () =>
        {
            job = await client.Jobs.GetAsync(job.Id);
            return job.Done > 0;
        });
        Assert.InRange(job.Done, 1, Sentences * 3 / 4);

        await fault();
        var clock = Stopwatch.StartNew();
        var results = await reading.WaitAsync(Cfd.Patience);
        var seconds = clock.Elapsed.TotalSeconds;
        Assert.Equal(Enumerable.Range(1, Sentences), results.Select(result => result.Line!.Value));
        foreach (var (expected, actual) in Expected.Value.Zip(results))
            Answers.Same(expected, actual);
        Assert.True(await client.Jobs.GetAsync(job.Id) is { State: "done", Done: Sentences });
        return seconds;
    }

    public void Dispose() => folder.Dispose();

    private static ParseResult[] ParseInProcess()
    {
        var grammar = Grammar.FromText(Text);
        var seeds = ParallelEnumerable.Range(0, Sentences).AsOrdered();
        return [.. seeds.Select(seed => grammar.Parse(Samples.Words(Tokens, seed)))];
    }
}
