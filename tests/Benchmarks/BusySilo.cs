using CfdCluster.Client;
using CfdCluster.Grammars;
using CfdCluster.TestKit;

namespace CfdCluster.Benchmarks;

/// <summary>What one <c>cfd serve</c> does when it has more work than threads or memory.</summary>
internal static class BusySilo
{
    private const double Megabyte = 1 << 20;

    /// <summary>A small query on a server with one thread, idle and beside a job of the same tenant.</summary>
    public static async Task OwnJob(Bench bench)
    {
        const int Queries = 500;
        using var folder = new ScratchFolder();
        await using var server = await new ServeProcess(["--threads", "1"]).Start();
        using var client = new CfdClient(server.Url);
        await client.Models.AddAsync("alarm", bench.Data("networks/alarm.bif.gz"));
        await client.Models.AddAsync("large", bench.Data("treebank/large.rules"), unknown: "UNK");
        var asked = 0;
        await Bench.WarmUp(Ask);

        var idle = await Milliseconds();
        var job = await client.Jobs.SubmitAsync("large", Scaling.Repeated(bench, folder, 200), Tasks.Best);
        await Wait.Until(async () => (await client.Jobs.GetAsync(job.Id)).Done > 0);
        var busy = await Milliseconds();

        var state = (await client.Jobs.GetAsync(job.Id)).State;
        Bench.Table($"Marginals of alarm on one thread; the job is {state}", "Share", "Idle, ms", "Beside it", "Ratio");
        foreach (var share in (double[])[0.5, 0.99])
        {
            var alone = Bench.Percentile(idle, share);
            var beside = Bench.Percentile(busy, share);
            Bench.Row(share, alone, beside, beside / alone);
        }

        // A likelihood that is new each time keeps the memo from answering.
        Task Ask()
        {
            asked++;
            var likelihoods = new Dictionary<string, double> { ["TRUE"] = 1, ["FALSE"] = 1 + (asked * 1e-9) };
            return client.InferAsync("alarm", Tasks.Marginals, Evidence.None.Weigh("HISTORY", likelihoods));
        }

        async Task<List<double>> Milliseconds()
        {
            List<double> times = [];
            while (times.Count < Queries)
                times.Add(1000 * await Bench.Seconds(Ask));
            return times;
        }
    }

    /// <summary>The peak resident size under loads in turn, each of which could fill the budget.</summary>
    public static async Task Memory(Bench bench)
    {
        using var folder = new ScratchFolder();
        await using var server = await new ServeProcess(["--memory", "256MB", "--threads", "2"]).Start();
        using var client = new CfdClient(server.Url);
        await client.Models.AddAsync("small", bench.Data("treebank/small.rules"), unknown: "UNK");
        await client.Models.AddAsync("grid", bench.Data("uai/Grids_11.uai.gz"));
        var words = File.ReadLines(bench.Data("treebank/dev40.txt")).SelectMany(line => line.Split(' ')).ToList();
        await Parse(0, 5, Tasks.Marginals, new());
        await client.InferAsync("example-car");
        var idle = Run.PeakBytes(server.Process);

        Bench.Table("A budget of 256 MB, and 64 MB for models", "After", "Peak MB over an idle server's");
        var whole = new RemoteOptions { Split = "none" };
        await Load("Four long sentences", 4, turn => Parse(turn, 200, Tasks.Best | Tasks.Marginals, whole));
        await Load("Four more, in tiles", 4, turn => Parse(turn, 190, Tasks.Z, new()));
        await Load("Six wide fields", 6, Infer);
        await Load("Six queries of 2,500 samples", 6, turn => Parse(turn, 40, Tasks.Z, new() { Samples = 2500 }));
        await Load("A job of 256 rows with 5,500 samples each", 1, _ => SamplingJob());

        Task Parse(int turn, int length, Tasks tasks, RemoteOptions options) =>
            client.ParseAsync("small", new Sentence(words.Slice(300 * turn, length)), tasks, options);

        Task Infer(int turn) => client.InferAsync("grid", Tasks.Marginals, Evidence.None.Observe($"{turn}", "1"));

        async Task SamplingJob()
        {
            var rows = folder.Write("rows.csv", "Starts\n" + string.Concat(Enumerable.Repeat("no\n", 256)));
            var job = await client.Jobs.SubmitAsync("example-car", rows, Tasks.Z, new() { Samples = 5500 });
            await client.Jobs.ReadResultsAsync(job.Id).CountAsync();
        }

        async Task Load(string name, int atOnce, Func<int, Task> request)
        {
            await Task.WhenAll(Enumerable.Range(0, atOnce).Select(request));
            Bench.Row(name, (Run.PeakBytes(server.Process) - idle) / Megabyte);
        }
    }
}
