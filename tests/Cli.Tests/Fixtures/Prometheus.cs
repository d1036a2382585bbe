using System.Diagnostics;
using System.Net;
using System.Text.Json;

namespace CfdCluster.Cli.Tests;

/// <summary>
/// A real Prometheus on loopback. It finds its targets in a file, which like DNS can drop a dead process.
/// </summary>
internal sealed class Prometheus : IDisposable
{
    private static readonly HttpClient Http = new(new SocketsHttpHandler { UseProxy = false });

    private readonly ScratchFolder folder = new();
    private readonly string address = $"127.0.0.1:{Ports.FreeRun(1)}";
    private readonly Process process;

    public Prometheus(Uri[] targets, string key, string rules = "groups: []")
    {
        Discover(targets);
        folder.Write("alerts.yaml", rules);
        var settings = folder.Write(
            "prometheus.yaml",
            $$"""
            global: { scrape_interval: 1s, evaluation_interval: 1s }
            rule_files: [alerts.yaml]
            scrape_configs:
              - job_name: cfd
                authorization: { credentials: "{{key}}" }
                file_sd_configs: [{ files: [targets.json], refresh_interval: 1s }]
            """
        );
        process = Cfd.StartAny([
            "prometheus",
            $"--config.file={settings}",
            $"--storage.tsdb.path={Path.Combine(folder.Path, "data")}",
            $"--web.listen-address={address}",
            "--log.level=error",
        ]);
    }

    public void Discover(Uri[] targets)
    {
        var groups = new[] { new { targets = targets.Select(target => target.Authority) } };
        var written = folder.Write("next", JsonSerializer.Serialize(groups));
        File.Move(written, Path.Combine(folder.Path, "targets.json"), overwrite: true);
    }

    public async Task<bool> HasData(string query)
    {
        try
        {
            var reply = await Http.GetStringAsync($"http://{address}/api/v1/query?query={Uri.EscapeDataString(query)}");
            var allSeries = JsonElement.Parse(reply).GetProperty("data").GetProperty("result");

            // A series' value is a pair of a time and a number's text.
            return allSeries.EnumerateArray().Any(series => series.GetProperty("value")[1].GetString() != "NaN");
        }
        catch (HttpRequestException failure) when (failure.StatusCode is null or HttpStatusCode.ServiceUnavailable)
        {
            return false;
        }
    }

    public void Dispose()
    {
        process.Kill();
        process.WaitForExit();
        process.Dispose();
        folder.Dispose();
    }
}
