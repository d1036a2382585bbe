using System.Net;
using System.Text.RegularExpressions;
using CfdCluster.Client;
using CfdCluster.Silo.Settings;
using Microsoft.Extensions.Configuration;

namespace CfdCluster.Cli.Tests;

[Collection(nameof(Processes))]
public partial class MonitoringTests
{
    private static readonly HttpClient Http = new(new SocketsHttpHandler { UseProxy = false });
    private static readonly string Deploy = Path.Combine(Folders.Repository, "deploy");

    [SkippableFact]
    public async Task One_bounded_trace_crosses_the_silos_and_every_panel_has_data()
    {
        Folders.Require(Folders.IsInstalled("prometheus"), "Prometheus is not installed");
        await using var collector = await Collector.Start();
        var (adminKey, metricsKey) = (Guid.NewGuid().ToString(), Guid.NewGuid().ToString());
        await using var cluster = new LocalCluster([
            ("CFD_ADMIN_KEY", adminKey),
            ("CFD_METRICS_KEY", metricsKey),
            .. collector.Environment,
        ]);
        await cluster.Run("up 2");
        using var admin = new CfdClient(cluster.Url, adminKey);
        var key = (await admin.Tenants.AddAsync("ann", new() { QueryOperations = 1e6 })).Key!;

        var run = await Cfd.Run(
            $"parse english.pcfg --split finest --task marginals --server {cluster.Url} --api-key {key}",
            File.ReadLines(Folders.Example("sentences.txt")).Last(),
            null,
            collector.Environment
        );
        Assert.Equal(0, run.Exit);
        await Wait.Until(() =>
            collector
                .Spans.GroupBy(span => span.Trace)
                .Any(trace =>
                    trace
                        .Select(span => span.Name)
                        .ToHashSet()
                        .IsSupersetOf(["cfd stream", "POST /v1/models/{model}/batch", "query", "subdiagram inside"])
                    && trace.Where(span => span.Name == "subdiagram inside").DistinctBy(span => span.Resource).Count()
                        == 2
                )
        );
        Assert.InRange(collector.Spans.CountBy(span => span.Trace).Max(trace => trace.Value), 20, 4 + (2 * 16));

        Uri[] targets = [cluster.Url, cluster.SiloUrl(1), cluster.SiloUrl(2)];
        foreach (var target in targets)
            Assert.Equal(
                HttpStatusCode.Unauthorized,
                (
                    await Http.SendAsync(
                        new(HttpMethod.Get, new Uri(target, "metrics"))
                        {
                            Headers = { Authorization = new("Bearer", key) },
                        }
                    )
                ).StatusCode
            );
        using var prometheus = new Prometheus(targets, metricsKey);
        using var client = new CfdClient(cluster.Url, key);
        await client.Models.AddAsync("en", Folders.Example("english.pcfg"));
        var panels = Expression()
            .Matches(File.ReadAllText(Path.Combine(Deploy, "monitoring/dashboard.json")))
            .Select(match => match.Groups[1].Value.Replace("$__rate_interval", "1m"));
        var alerted = MetricName()
            .Matches(File.ReadAllText(Path.Combine(Deploy, "monitoring/alerts.yaml")))
            .Select(match => match.Value);
        var queries = panels.Concat(alerted).ToList();
        Assert.InRange(queries.Count, 20, 100);
        foreach (var query in queries)
            await Wait.Until(async () => await prometheus.HasData(query) || await Load(client));

        await Wait.Until(() =>
            collector.Received.Any(export => export.Signal == "logs")
            && collector.Received.Any(export => export.Signal == "metrics")
        );
        Assert.Matches("turned away", cluster.Read("gateway.log").Split('\n').First(line => line.Contains("TraceId:")));
        Assert.DoesNotMatch(
            $"astronomer|duck|{key[^64..]}|{adminKey}",
            string.Concat(collector.Received.Select(export => Collector.Text(export.Body)))
                + cluster.Read("gateway.log")
                + cluster.Read("silo1.log")
        );
    }

    [SkippableFact]
    public async Task The_alert_rules_fire_when_they_should()
    {
        Folders.Require(Folders.IsInstalled("promtool"), "promtool is not installed");
        var run = await Cfd.Finish(
            Cfd.StartAny(["promtool", "test", "rules", "alerts.test.yaml"], Path.Combine(Deploy, "monitoring"))
        );
        Assert.True(run.Exit == 0, run.Output + run.Errors);
    }

    [Fact]
    public async Task Every_setting_and_flag_in_the_deployment_files_is_one_that_is_read()
    {
        string[] files =
        [
            Path.Combine(Deploy, "Dockerfile"),
            .. Directory.GetFiles(Deploy, "*.yaml", SearchOption.AllDirectories),
        ];
        var text = string.Concat(files.Select(File.ReadAllText));
        var names = SettingName()
            .Matches(text)
            .Select(match => match.Value)
            .Distinct()
            .ToLookup(name => name.StartsWith("Cfd__", StringComparison.Ordinal));
        Assert.Equal(["CFD_ADMIN_KEY", "CFD_METRICS_KEY", "OTEL_EXPORTER_OTLP_ENDPOINT"], names[false].Order());
        var settings = ServerSettings.Read(
            new ConfigurationBuilder()
                .AddInMemoryCollection(names[true].ToDictionary(name => name.Replace("__", ":"), string? (_) => "true"))
                .Build()
        );
        Assert.True(
            settings is { Redis: not null, Postgres: not null, Tls.Authority: not null, AllowUnencryptedCluster: true }
        );

        var commands = CommandLine().Matches(text);
        Assert.Equal(5, commands.Count);
        foreach (Match command in commands)
        {
            var help = (await Cfd.Run($"{command.Groups[1]} --help")).Output;
            Assert.All(
                command.Value.Split(',', ' ', '"').Where(word => word.StartsWith("--", StringComparison.Ordinal)),
                flag => Assert.Contains($"{flag} ", help)
            );
        }
    }

    [Fact]
    public void The_deployments_name_this_versions_image_and_build_it_once()
    {
        var version = typeof(ServerSettings).Assembly.GetName().Version!.ToString(3);
        var files = Directory.GetFiles(Deploy, "*.yaml", SearchOption.AllDirectories);
        var lines = files.SelectMany(File.ReadLines).ToList();
        var images = lines.Where(line => line.Contains("image: cfdcluster")).Select(line => line.Trim());
        Assert.Equal(Enumerable.Repeat($"image: cfdcluster:{version}", 3), images);

        // A build that is less indented than a service's keys is in the part that services share.
        Assert.StartsWith("    build:", Assert.Single(lines, line => line.Contains(" build: ")));
    }

    private static async Task<bool> Load(CfdClient client)
    {
        await client.ParseAsync("en", new(["we", "duck"]));
        await client.Jobs.SubmitAsync("en", Folders.Example("sentences.txt"), Tasks.Best);
        await Assert.ThrowsAsync<RefusedException>(() =>
            client.ParseAsync("en", new([.. Enumerable.Repeat("duck", 300)]))
        );
        await Task.Delay(300);
        return false;
    }

    [GeneratedRegex("\"expr\": \"([^\"]*)\"")]
    private static partial Regex Expression();

    [GeneratedRegex(@"cfd_\w+")]
    private static partial Regex MetricName();

    [GeneratedRegex(@"\b(Cfd__|CFD_|OTEL_)\w+")]
    private static partial Regex SettingName();

    [GeneratedRegex("\\[\"?(serve|silo|gateway)\"?, \"?--.*\\]")]
    private static partial Regex CommandLine();
}
