using System.Net;
using System.Text.RegularExpressions;
using CfdCluster.Client;

namespace CfdCluster.Cli.Tests;

[Collection(nameof(Processes))]
public partial class MonitoringTests
{
    private static readonly HttpClient Http = new(new SocketsHttpHandler { UseProxy = false });
    private static readonly string Monitoring = Path.Combine(Folders.Repository, "deploy", "monitoring");

    [SkippableFact]
    public async Task One_bounded_trace_crosses_the_silos_and_every_panel_has_data()
    {
        Folders.Require(Folders.IsInstalled("prometheus"), "Prometheus is not installed");
        await using var collector = await Collector.Start();
        var adminKey = Guid.NewGuid().ToString();
        var metricsKey = Guid.NewGuid().ToString();
        await using var cluster = new LocalCluster([
            ("CFD_ADMIN_KEY", adminKey),
            ("CFD_METRICS_KEY", metricsKey),
            .. collector.Environment,
        ]);
        await cluster.Run("up 2");
        using var admin = new CfdClient(cluster.Url, adminKey);
        var key = (await admin.Tenants.AddAsync("ann", new() { QueryOperations = 1e6 })).Key!;

        await AssertOneBoundedTrace(cluster, collector, key);
        await AssertMetricsNeedTheirKey(cluster, key);
        using var prometheus = new Prometheus(Targets(cluster), metricsKey);
        using var client = new CfdClient(cluster.Url, key);
        await AssertEveryPanelHasData(prometheus, client);

        await Wait.Until(() => collector.Received.Any(export => export.Signal == "logs"));
        await Wait.Until(() => collector.Received.Any(export => export.Signal == "metrics"));
        var gatewayLog = cluster.Read("gateway.log");
        Assert.Matches("turned away", gatewayLog.Split('\n').First(line => line.Contains("TraceId:")));

        // Neither the users' words nor the keys are in anything that is exported or logged.
        var exported = string.Concat(collector.Received.Select(export => Collector.Text(export.Body)));
        var logged = gatewayLog + cluster.Read("silo1.log");
        Assert.DoesNotMatch($"astronomer|duck|{key[^64..]}|{adminKey}", exported + logged);
    }

    [SkippableFact]
    public async Task The_alert_rules_fire_when_they_should()
    {
        Folders.Require(Folders.IsInstalled("promtool"), "promtool is not installed");
        var run = await Cfd.Finish(Cfd.StartAny(["promtool", "test", "rules", "alerts.test.yaml"], Monitoring));
        Assert.True(run.Exit == 0, run.Output + run.Errors);
    }

    private static Uri[] Targets(LocalCluster cluster) => [cluster.Url, cluster.SiloUrl(1), cluster.SiloUrl(2)];

    private static async Task AssertOneBoundedTrace(LocalCluster cluster, Collector collector, string key)
    {
        const int SpansAboveSubdiagrams = 4;
        const int MostTracedSubdiagrams = 16;
        const string Inside = "subdiagram inside";
        string[] steps = ["cfd stream", "POST /v1/models/{model}/batch", "query", Inside];

        var run = await Cfd.Run(
            $"parse english.pcfg --split finest --task marginals --server {cluster.Url} --api-key {key}",
            File.ReadLines(Folders.Example("sentences.txt")).Last(),
            null,
            collector.Environment
        );
        Assert.Equal(0, run.Exit);
        await Wait.Until(HasWholeTrace);
        var longestTrace = collector.Spans.CountBy(span => span.Trace).Max(trace => trace.Value);
        Assert.InRange(longestTrace, 20, SpansAboveSubdiagrams + (2 * MostTracedSubdiagrams));

        bool HasWholeTrace()
        {
            foreach (var trace in collector.Spans.GroupBy(span => span.Trace))
            {
                var names = trace.Select(span => span.Name).ToHashSet();
                var silos = trace.Where(span => span.Name == Inside).DistinctBy(span => span.Resource).Count();
                if (names.IsSupersetOf(steps) && silos == 2)
                    return true;
            }
            return false;
        }
    }

    private static async Task AssertMetricsNeedTheirKey(LocalCluster cluster, string tenantsKey)
    {
        foreach (var target in Targets(cluster))
        {
            using var request = new HttpRequestMessage(HttpMethod.Get, new Uri(target, "metrics"));
            request.Headers.Authorization = new("Bearer", tenantsKey);
            using var response = await Http.SendAsync(request);
            Assert.Equal(HttpStatusCode.Unauthorized, response.StatusCode);
        }
    }

    private static async Task AssertEveryPanelHasData(Prometheus prometheus, CfdClient client)
    {
        await client.Models.AddAsync("en", Folders.Example("english.pcfg"));
        var dashboard = await File.ReadAllTextAsync(Path.Combine(Monitoring, "dashboard.json"));
        var alerts = await File.ReadAllTextAsync(Path.Combine(Monitoring, "alerts.yaml"));
        var panels = Expression().Matches(dashboard).Select(match => match.Groups[1].Value);
        var alertedMetrics = MetricName().Matches(alerts).Select(match => match.Value);
        var queries = panels.Concat(alertedMetrics).Select(query => query.Replace("$__rate_interval", "1m")).ToList();
        Assert.InRange(queries.Count, 20, 100);
        foreach (var query in queries)
        {
            await Wait.Until(async () =>
            {
                var hasData = await prometheus.HasData(query);
                if (!hasData)
                    await MakeLoad(client);
                return hasData;
            });
        }
    }

    /// <summary>A query, a job and a refusal, which between them move every metric.</summary>
    private static async Task MakeLoad(CfdClient client)
    {
        await client.ParseAsync("en", new(["we", "duck"]));
        await client.Jobs.SubmitAsync("en", Folders.Example("sentences.txt"), Tasks.Best);
        await Assert.ThrowsAsync<RefusedException>(() =>
            client.ParseAsync("en", new([.. Enumerable.Repeat("duck", 300)]))
        );
        await Task.Delay(TimeSpan.FromMilliseconds(300));
    }

    [GeneratedRegex("\"expr\": \"([^\"]*)\"")]
    private static partial Regex Expression();

    [GeneratedRegex(@"cfd_\w+")]
    private static partial Regex MetricName();
}
