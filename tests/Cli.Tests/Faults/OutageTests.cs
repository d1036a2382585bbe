using System.Diagnostics;
using System.Net;
using CfdCluster.Client;
using CfdCluster.Grammars;
using Xunit.Abstractions;
using static CfdCluster.TestKit.FaultyCluster;

namespace CfdCluster.Cli.Tests;

/// <summary>Real processes, with packets dropped between them.</summary>
[Collection(nameof(Outages))]
public class OutageTests(ITestOutputHelper output)
{
    /// <summary>
    /// Twice the promised 15 seconds, to tell a request that ends from one that hangs. It is no target.
    /// </summary>
    private static readonly TimeSpan Hang = TimeSpan.FromSeconds(30);

    private static readonly Grammar English = Grammar.Load(Folders.Example("english.pcfg"));

    [SkippableFact]
    public async Task Silos_serve_start_and_stop_while_Redis_is_silent()
    {
        await using var cluster = await Create(output, "64MB", "64MB", "64MB");
        await cluster.Start("silo1", "silo2", TheGateway);
        using var client = await Connect(cluster);

        foreach (var part in cluster.Silos.Append(TheGateway))
            await cluster.Cut(part, Redis);
        cluster.Launch("silo3");

        // The Redis client gives up a silent connection after about 26 seconds, with a fault of another type.
        var outage = Stopwatch.StartNew();
        while (outage.Elapsed < TimeSpan.FromSeconds(32))
        {
            Assert.True(await TryParse(client));
            await Task.Delay(TimeSpan.FromSeconds(1));
        }
        Assert.True(await cluster.Answers("silo3", "/livez"));
        Assert.False(await cluster.Answers("silo3", "/healthz"));
        Assert.Contains("Waiting for Redis", cluster.Log("silo3"));

        await cluster.Signal("silo2", "TERM");
        await cluster.Process("silo2").WaitForExitAsync().WaitAsync(Hang);
        Assert.Equal(0, cluster.Process("silo2").ExitCode);

        await cluster.Heal();
        await Wait.Until(() => cluster.Answers("silo3", "/healthz"));
        await Wait.Until(() => TryParse(client));
        Assert.False(cluster.Process("silo1").HasExited);
    }

    [SkippableFact]
    public async Task Membership_recovers_from_an_older_snapshot_and_a_silo_that_is_voted_out_says_so()
    {
        await using var cluster = await Create(output, "64MB", "64MB", "64MB");
        await cluster.Start("silo1");
        await cluster.AskRedis("SAVE");
        await cluster.Start("silo2", "silo3", TheGateway);
        using var client = await Connect(cluster);

        await cluster.Signal(Redis, "KILL");
        await cluster.Start(Redis);
        await Wait.Until(async () => await cluster.ActiveSilos() == 3);

        await cluster.Signal("silo3", "STOP");
        await Wait.Until(async () => await cluster.ActiveSilos() == 2);
        await Wait.Until(() => TryParse(client));

        await cluster.Signal("silo3", "CONT");
        await cluster.Process("silo3").WaitForExitAsync().WaitAsync(Cfd.Patience);
        Assert.Equal(1, cluster.Process("silo3").ExitCode);
        Assert.Contains("cannot go on", cluster.Log("silo3"));
    }

    [SkippableFact]
    public async Task No_request_hangs_on_a_silo_that_is_cut_off_or_dead()
    {
        await using var cluster = await Create(output, "256MB", "256MB", "256MB");
        await cluster.Start([.. cluster.Silos, TheGateway]);
        using var client = await Connect(cluster);
        await Task.WhenAll(Enumerable.Range(0, 12).Select(_ => TryParse(client)));

        // Among so many queries, some go through each silo.
        await cluster.Cut(TheGateway, "silo1");
        Assert.DoesNotContain(false, await Timed("gateway cut from one silo", Parses));
        await cluster.Heal();

        // The third silo still reaches both, so neither need be voted out.
        await cluster.Cut("silo1", "silo2");
        await Timed("two silos cut from each other", Parses);
        await cluster.Heal();
        await cluster.Start([.. cluster.Silos, TheGateway]);

        using var folder = new ScratchFolder();
        var model = folder.Write("wide.uai", Samples.Grid(18, 18));
        await cluster.Signal("silo2", "STOP");
        var uploads = Timed("uploads as a silo dies", () =>
            Task.WhenAll(Enumerable.Range(0, 9).Select(name => Ends(client.Models.AddAsync($"m{name}", model))))
        );
        await Task.Delay(1000);
        await cluster.Signal("silo2", "KILL");
        await uploads;

        foreach (var silo in cluster.Silos)
            await cluster.Cut(TheGateway, silo);
        Assert.DoesNotContain(true, await Timed("gateway cut from all silos", Parses));

        Task<bool[]> Parses() => Task.WhenAll(Enumerable.Range(0, 12).Select(_ => TryParse(client)));
    }

    [SkippableFact]
    public async Task A_silo_does_not_start_beside_one_of_another_release()
    {
        await using var cluster = await Create(output, "64MB", "64MB");
        await cluster.Start("silo1");

        // The running silo renews only the time in its row, so it now passes for one of another release.
        var fields = (await cluster.AskRedis("HGETALL", "cfd/members")).Split('\n');
        var row = Array.FindIndex(fields, field => field.Contains("\"SiloName\""));
        var renamed = fields[row].Replace("\"SiloName\":\"", "\"SiloName\":\"0.0.1+");
        await cluster.AskRedis("HSET", "cfd/members", fields[row - 1], renamed);

        cluster.Launch("silo2");
        await cluster.Process("silo2").WaitForExitAsync().WaitAsync(Cfd.Patience);
        Assert.Equal(1, cluster.Process("silo2").ExitCode);
        Assert.Contains("runs another release", cluster.Log("silo2"));
    }

    /// <summary>A client that does not retry, of a cluster that has the example grammar.</summary>
    private static async Task<CfdClient> Connect(FaultyCluster cluster)
    {
        using var patient = new CfdClient(cluster.Url);
        await patient.Models.AddAsync("english", Folders.Example("english.pcfg"));
        return new(cluster.Url, retryFor: TimeSpan.Zero);
    }

    /// <summary>True for the right answer, and false for 503. Anything else fails the test.</summary>
    private static Task<bool> TryParse(CfdClient client)
    {
        return Ends(Parse());

        async Task Parse()
        {
            // A new weight keeps the answer from being a memoised one.
            string[] words = ["we", "saw", "her", "duck"];
            var sentence = new Sentence(words) { Weights = [new("NP", 2, 4, Random.Shared.NextDouble())] };
            var result = await client.ParseAsync("english", sentence, Tasks.Marginals, new() { Split = "finest" });
            TestKit.Answers.Same(English.Parse(sentence, Tasks.Marginals), result);
        }
    }

    /// <summary>True if a request succeeds, and false if it gets 503. A hang fails the test.</summary>
    private static async Task<bool> Ends(Task request)
    {
        try
        {
            await request.WaitAsync(Hang);
            return true;
        }
        catch (ServerException refusal) when (refusal.Status == HttpStatusCode.ServiceUnavailable)
        {
            return false;
        }
    }

    private async Task<bool[]> Timed(string fault, Func<Task<bool[]>> requests)
    {
        var clock = Stopwatch.StartNew();
        var answered = await requests();
        var successes = answered.Count(isAnswered => isAnswered);
        output.WriteLine($"{fault}: {successes} of {answered.Length} answered, all ended in {clock.Elapsed}");
        return answered;
    }
}
