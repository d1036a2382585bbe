using System.Net;
using System.Text.RegularExpressions;

namespace CfdCluster.Cli.Tests;

[Collection(nameof(Processes))]
public class ServerTests(SharedServers servers)
{
    private static readonly HttpClient Http = new(new SocketsHttpHandler { UseProxy = false });

    [Fact]
    public async Task A_second_server_does_not_open_the_same_folder()
    {
        var first = await servers.SingleUser();
        var second = await Cfd.Run($"serve --data {first.Folder.Path} --urls http://127.0.0.1:0");
        Assert.Contains("another server has it", second.Errors);
    }

    [Fact]
    public async Task Stopping_waits_for_a_query_in_progress()
    {
        await using var server = await new ServeProcess([]).Start();
        var grammar = new StringContent(Samples.DenseGrammar(30));
        using var upload = await Http.PostAsync(new Uri(server.Url, "v1/models/g?kind=grammar"), grammar);
        upload.EnsureSuccessStatusCode();

        // The headers come with the first result, while the long sentence is still being parsed.
        var batch = new HttpRequestMessage(HttpMethod.Post, new Uri(server.Url, "v1/models/g/batch"))
        {
            Content = new StringContent($"w1\n{string.Join(' ', Samples.Words(400))}"),
        };
        using var response = await Http.SendAsync(batch, HttpCompletionOption.ResponseHeadersRead);
        await server.Process.Signal("TERM");
        Assert.Equal(2, Regex.Count(await response.Content.ReadAsStringAsync(), "\"ok\""));
    }

    [Theory]
    [InlineData("serve --urls http://0.0.0.0:0", null, null, "listens only on loopback")]
    [InlineData("silo", "Cfd__Address", "192.0.2.1", "set Cfd:Tls")]
    [InlineData("silo", "Cfd__Treads", "2", "'Treads'")]
    [InlineData("gateway", null, null, "set Cfd:Redis")]
    public async Task An_unsafe_or_misspelt_setting_stops_a_server_before_it_listens(
        string arguments,
        string? name,
        string? value,
        string cause
    )
    {
        using var folder = new ScratchFolder();
        var run = await Cfd.Run(arguments, "", folder.Path, name is null ? [] : [(name, value)]);
        Assert.Equal(1, run.Exit);
        Assert.Contains(cause, run.Errors);
    }

    [SkippableFact]
    public async Task Mutual_tls_admits_only_the_clusters_own_certificates_and_readiness_follows_the_store()
    {
        using var folder = new ScratchFolder();
        var own = TlsFiles.Create(folder, "own");
        await using var cluster = new LocalCluster(own.Settings);
        await cluster.Run("up 2");
        Assert.Equal(
            await Cfd.Run("parse english.pcfg sentences.txt"),
            await Cfd.Run($"parse english.pcfg sentences.txt --split finest --server {cluster.Url}")
        );

        // This gateway trusts the silos, but they do not know who signed its certificate.
        var foreign = TlsFiles.Create(folder, "foreign") with { Authority = own.Authority };
        await AssertGatewayIsRefused(cluster, foreign, folder);

        await cluster.Run("stop postgres");
        Uri[] processes = [cluster.Url, cluster.SiloUrl(1)];
        foreach (var process in processes)
        {
            using var readiness = await Http.GetAsync(new Uri(process, "healthz"));
            using var liveness = await Http.GetAsync(new Uri(process, "livez"));
            Assert.Equal(HttpStatusCode.ServiceUnavailable, readiness.StatusCode);
            Assert.Equal(HttpStatusCode.OK, liveness.StatusCode);
        }
    }

    private static async Task AssertGatewayIsRefused(LocalCluster cluster, TlsFiles tls, ScratchFolder folder)
    {
        using var gateway = Cfd.Start(
            ["gateway", "--urls", "http://127.0.0.1:0"],
            folder.Path,
            [.. tls.Settings, ("Cfd__Redis", cluster.Redis)]
        );
        try
        {
            string[] logs = ["silo1.log", "silo2.log"];
            await Wait.Until(() => logs.Any(log => cluster.Read(log).Contains("AuthenticationException")));
        }
        finally
        {
            gateway.Kill();
        }
        Assert.DoesNotContain("listening", await gateway.StandardError.ReadToEndAsync());
    }
}
