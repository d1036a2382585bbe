using System.Diagnostics;
using CfdCluster.Client;
using CfdCluster.Fields;
using CfdCluster.TestKit;

namespace CfdCluster.Benchmarks;

/// <summary>A real <c>cfd serve</c> on loopback.</summary>
internal static class Service
{
    private const string AdminKey = "only-for-this-benchmark";

    /// <summary>The seconds from submitting a job until it is done.</summary>
    public static async Task<double> TimeJob(CfdClient client, string model, string path, Func<Task>? meanwhile = null)
    {
        var clock = Stopwatch.StartNew();
        var job = await client.Jobs.SubmitAsync(model, path, Tasks.Best);
        while ((job = await client.Jobs.GetAsync(job.Id)).State == "running")
            await (meanwhile?.Invoke() ?? Task.Delay(100));
        return job.State == "done" ? clock.Elapsed.TotalSeconds : throw new InvalidOperationException(job.Message);
    }

    public static async Task Jobs(Bench bench)
    {
        using var folder = new ScratchFolder();
        await using var server = await new ServeProcess(["--threads", "2"]).Start();
        using var client = new CfdClient(server.Url);
        var (small, corpus) = (bench.Data("treebank/small.rules"), Scaling.Repeated(bench, folder, 264));
        await client.Models.AddAsync("small", small, unknown: "UNK");
        Bench.Table(
            "Jobs: best parses under small, two threads",
            "Sentences",
            "Job, s",
            "Server's peak MB",
            "In process, s",
            "Job's share of that throughput"
        );
        foreach (var path in (string[])[Scaling.Repeated(bench, folder, 27), corpus])
        {
            var (job, local) = (
                await TimeJob(client, "small", path),
                await Run.Cfd(["parse", small, path, "--unknown", "UNK", "--threads", "2", "--format", "json"], 1)
            );
            Bench.Row(
                File.ReadLines(path).Count(),
                job,
                Run.PeakBytes(server.Process) / 1048576.0,
                local.Seconds,
                local.Seconds / job
            );
        }
    }

    public static async Task Telemetry(Bench bench)
    {
        using var folder = new ScratchFolder();
        await using var collector = await Collector.Start();
        await using ServeProcess off = await new ServeProcess([], ("OTEL_SDK_DISABLED", "true")).Start(),
            on = await new ServeProcess([], collector.Environment).Start();
        using CfdClient quiet = new(off.Url),
            watched = new(on.Url);
        foreach (var client in (CfdClient[])[quiet, watched])
            await client.Models.AddAsync("small", bench.Data("treebank/small.rules"), unknown: "UNK");
        var (corpus, times) = (Scaling.Repeated(bench, folder, 12), new List<(double Off, double On)>());
        while (times.Count < 8)
            times.Add((await TimeJob(quiet, "small", corpus, Soon), await TimeJob(watched, "small", corpus, Soon)));
        Bench.Table(
            "A job of 4,560 sentences, median of 7 turns each",
            "No telemetry, s",
            "Prometheus and OTLP, s",
            "Per cent more"
        );
        var (without, with) = (
            Bench.Median(times.Skip(1).Select(time => time.Off)),
            Bench.Median(times.Skip(1).Select(time => time.On))
        );
        Bench.Row(without, with, 100 * ((with / without) - 1));

        static Task Soon() => Task.Delay(20);
    }

    public static async Task Latency(Bench bench)
    {
        using var folder = new ScratchFolder();
        await using var server = await new ServeProcess([], ("CFD_ADMIN_KEY", AdminKey)).Start();
        using var admin = new CfdClient(server.Url, AdminKey);
        var quotas = new TenantQuotas { RequestsPerSecond = 1e6 };
        using CfdClient busy = new(server.Url, (await admin.Tenants.AddAsync("busy", quotas)).Key),
            other = new(server.Url, (await admin.Tenants.AddAsync("other", quotas)).Key);
        foreach (var name in (string[])["alarm", "hepar2"])
            await other.Models.AddAsync(name, bench.Data($"networks/{name}.bif.gz"));
        await busy.Models.AddAsync("large", bench.Data("treebank/large.rules"), unknown: "UNK");
        var (rows, asked) = (
            FieldSuites.Rows(Field.Load(bench.Data("networks/hepar2.bif.gz")), bench.Data("networks/hepar2-batch.csv")),
            0
        );

        Bench.Table("All marginals over HTTP; no query repeats", "Queries", "Callers", "Queries/s", "p50 ms", "p99 ms");
        await Load("", 4, 4, Alarm);
        var idle = await Load("alarm, idle server", 1, 3, Alarm);
        await Load("hepar2", 1, 3, Hepar);
        await Load("hepar2", 8, 3, Hepar);
        var job = await busy.Jobs.SubmitAsync("large", Scaling.Repeated(bench, folder, 200), Tasks.Best);
        await Wait.Until(async () => (await busy.Jobs.GetAsync(job.Id)).Done > 0);
        var loaded = await Load("alarm, beside another tenant's job", 1, 5, Alarm);
        Bench.Row(
            $"Ratio of the two p99 for alarm (the job is {(await busy.Jobs.GetAsync(job.Id)).State})",
            null,
            null,
            null,
            loaded / idle
        );

        // A likelihood that is new each time keeps the memo from answering.
        Dictionary<string, double> Fresh(string first, string second) =>
            new() { [first] = 1, [second] = 1 + (Interlocked.Increment(ref asked) * 1e-9) };

        Task Alarm() =>
            other.InferAsync("alarm", Tasks.Marginals, Evidence.None.Weigh("HISTORY", Fresh("TRUE", "FALSE")));

        Task Hepar() =>
            other.InferAsync(
                "hepar2",
                Tasks.Marginals,
                rows[asked % rows.Count].Weigh("alcoholism", Fresh("present", "absent"))
            );
    }

    /// <summary>Callers ask one after another for some seconds. Returns the p99.</summary>
    private static async Task<double> Load(string name, int callers, double seconds, Func<Task> ask)
    {
        var clock = Stopwatch.StartNew();
        var times = (
            await Task.WhenAll(
                Enumerable
                    .Range(0, callers)
                    .Select(async _ =>
                    {
                        List<double> own = [];
                        while (clock.Elapsed.TotalSeconds < seconds)
                            own.Add(1000 * await Bench.Seconds(ask));
                        return own;
                    })
            )
        ).SelectMany(own => own).ToList();
        if (name.Length > 0)
            Bench.Row(name, callers, times.Count / seconds, Bench.Median(times), Bench.Percentile(times, 0.99));
        return Bench.Percentile(times, 0.99);
    }
}
