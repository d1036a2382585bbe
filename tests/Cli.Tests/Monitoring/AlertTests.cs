using System.Net;
using System.Text.RegularExpressions;
using CfdCluster.Client;
using CfdCluster.Silo.Storage;

namespace CfdCluster.Cli.Tests;

/// <summary>The shipped alert rules on a real Prometheus, against the real failure that each is for.</summary>
[Collection(nameof(Outages))]
public partial class AlertTests
{
    private static readonly HttpClient Http = new(new SocketsHttpHandler { UseProxy = false });

    [SkippableFact]
    public async Task Each_alert_fires_on_its_failure()
    {
        Folders.Require(Folders.IsInstalled("prometheus"), "Prometheus is not installed");
        using var folder = new ScratchFolder();
        var key = Guid.NewGuid().ToString();
        await using var cluster = new LocalCluster(("CFD_METRICS_KEY", key), ("Cfd__Threads", "1"));
        await cluster.Run("up 1");

        var shipped = await File.ReadAllTextAsync(Path.Combine(Folders.Repository, "deploy/monitoring/alerts.yaml"));
        var rules = Hasten(shipped);
        using var prometheus = new Prometheus([cluster.Url, cluster.SiloUrl(1)], key, rules);
        var unproved = Name().Matches(shipped).Select(match => match.Groups[1].Value).ToHashSet();
        using var client = new CfdClient(cluster.Url, retryFor: TimeSpan.Zero);
        await client.Models.AddAsync("dense", folder.Write("g.pcfg", Samples.DenseGrammar(20)));
        await Wait.Until(() => prometheus.HasData("sum(count_over_time(up[1m])) > 12"));
        Assert.False(await prometheus.HasData("ALERTS"));

        // More queries come than one thread can take.
        await Fires("CfdQueueIsSlow", () => Task.WhenAll(Enumerable.Range(0, 32).Select(_ => Parse(default))));

        // The store takes no results, while queries go on computing.
        using var store = Database.Postgres(cluster.Postgres);
        await store.Write(session =>
            session.RunScript("ALTER TABLE shards ADD CONSTRAINT broken CHECK (results IS NULL)")
        );
        var job = await client.Jobs.SubmitAsync("dense", folder.Write("s.txt", "w1 w2\n"), Tasks.Best);
        await Fires("CfdJobsStalled", () => Parse(default));
        await Fires("CfdStoreIsFailing", () => Task.CompletedTask);
        Assert.Matches("^stalled for .*broken", (await client.Jobs.GetAsync(job.Id)).Message);
        Assert.Contains($"Job {job.Id} is stalled", cluster.Read("silo1.log"));
        Assert.Equal(HttpStatusCode.ServiceUnavailable, (await Http.GetAsync($"{cluster.Url}healthz")).StatusCode);
        await store.Write(session => session.RunScript("ALTER TABLE versions RENAME TO away"));
        await Fires("CfdUnavailable", () => Assert.ThrowsAsync<ServerException>(() => client.Models.ListAsync()));

        // A container that has died has no name in DNS, so it is no target whose scrapes could fail.
        prometheus.Discover([cluster.Url]);
        await Wait.Until(() => prometheus.HasData("count(up) == 1"));
        await cluster.Run("kill silo1");
        await Fires("CfdProcessDown", () => Task.CompletedTask);
        Assert.False(await prometheus.HasData("up == 0"));
        await Fires("CfdManyRetries", async () =>
        {
            using var patience = new CancellationTokenSource(TimeSpan.FromSeconds(2));
            var queries = Task.WhenAll(Enumerable.Range(0, 8).Select(_ => Parse(patience.Token)));

            // They all fail. Only the retries that they cause matter.
            await Record.ExceptionAsync(() => queries);
        });
        Assert.Empty(unproved);

        Task Parse(CancellationToken cancellation) =>
            client.ParseAsync("dense", new(Samples.Words(60, Random.Shared.Next())), cancellation: cancellation);

        async Task Fires(string alert, Func<Task> load)
        {
            await Wait.Until(async () =>
            {
                await Task.WhenAll(load(), Task.Delay(200));
                return await prometheus.HasData($$"""ALERTS{alertname="{{alert}}", alertstate="firing"}""");
            });
            unproved.Remove(alert);
        }
    }

    /// <summary>Minutes become seconds, and the ten seconds of a slow queue become ten milliseconds.</summary>
    private static string Hasten(string rules)
    {
        rules = Hold().Replace(rules, "for: 1s");
        rules = Minutes().Replace(rules, "$1s");
        return rules.Replace("> 10\n", "> 0.01\n");
    }

    [GeneratedRegex(@"for: \d+m")]
    private static partial Regex Hold();

    [GeneratedRegex(@"\b(\d+)m\b")]
    private static partial Regex Minutes();

    [GeneratedRegex(@"alert: (\w+)")]
    private static partial Regex Name();
}
