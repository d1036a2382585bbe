using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace CfdCluster.Cli.Tests;

[Collection(nameof(Processes))]
public class ServerCommandTests
{
    private static readonly HttpClient Http = new(new SocketsHttpHandler { UseProxy = false });

    [Fact]
    public async Task A_tenant_goes_from_a_key_to_a_jobs_results()
    {
        var adminKey = Guid.NewGuid().ToString();
        await using var server = await new ServeProcess([], ("CFD_ADMIN_KEY", adminKey)).Start();
        var key = Assert.Single((await Cfd.Run($"tenant add ann --server {server.Url} --api-key {adminKey}")).Lines);
        Task<Outcome> Run(string arguments, string input = "") =>
            Cfd.Run(arguments, input, null, ("CFD_SERVER", server.Url.ToString()), ("CFD_API_KEY", key));

        Assert.StartsWith("car@1  field", (await Run("model add car car.bif")).Lines[1]);
        const string Options = "--observe Fuel=enough --task z,best";
        var local = await Cfd.Run($"infer car.bif --evidence breakdowns.csv {Options} --format json");
        Assert.Equal(local, await Run($"infer model:car@1 --evidence breakdowns.csv {Options} --format json"));
        var id = Assert.Single((await Run($"job submit car breakdowns.csv {Options}")).Lines);
        Assert.Equal(local, await Run($"job results {id} --wait --format json"));
        Assert.Contains("done   car@1  3/3", (await Run($"job status {id}")).Lines[1]);

        const string Sentences = "\0\nwe duck\n\0\nwe swim\n\0";
        Assert.Equal(await Cfd.Run("parse english.pcfg", Sentences), await Run("parse english.pcfg", Sentences));
        Assert.Equal(await Cfd.Run("parse car.bif"), await Run("parse car.bif"));

        Assert.NotEqual(key, Assert.Single((await Run("tenant rotate")).Lines));
        Assert.Equal(new(1, "", "cfd: the API key is not valid\n"), await Run("model list"));
        Assert.DoesNotMatch($"{key}|{adminKey}", server.Log);
        Assert.Contains(
            "another server has it",
            (await Cfd.Run($"serve --data {server.Folder.Path} --urls http://127.0.0.1:0")).Errors
        );
    }

    [Fact]
    public async Task Stopping_waits_for_a_query_in_progress()
    {
        await using var server = await new ServeProcess([]).Start();
        (
            await Http.PostAsync(
                new Uri(server.Url, "v1/models/g?kind=grammar"),
                new StringContent(Samples.DenseGrammar(30))
            )
        ).EnsureSuccessStatusCode();
        var batch = new HttpRequestMessage(HttpMethod.Post, new Uri(server.Url, "v1/models/g/batch"))
        {
            Content = new StringContent($"w1\n{string.Join(' ', Samples.Words(400))}"),
        };
        using var response = await Http.SendAsync(batch, HttpCompletionOption.ResponseHeadersRead);
        await server.Process.Signal("TERM");
        Assert.Equal(2, (await response.Content.ReadAsStringAsync()).Split("\"ok\"").Length - 1);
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
        var (own, foreign) = (Certificates(folder, "own"), Certificates(folder, "foreign"));
        await using var cluster = new LocalCluster(own);
        await cluster.Run("up 2");
        Assert.Equal(
            await Cfd.Run("parse english.pcfg sentences.txt"),
            await Cfd.Run($"parse english.pcfg sentences.txt --split finest --server {cluster.Url}")
        );

        // This gateway trusts the silos, but they do not know who signed its certificate.
        using var intruder = Cfd.Start(
            ["gateway", "--urls", "http://127.0.0.1:0"],
            folder.Path,
            [foreign[0], foreign[1], own[2], ("Cfd__Redis", cluster.Redis)]
        );
        try
        {
            await Wait.Until(() =>
                (cluster.Read("silo1.log") + cluster.Read("silo2.log")).Contains("AuthenticationException")
            );
        }
        finally
        {
            intruder.Kill();
        }
        Assert.DoesNotContain("listening", await intruder.StandardError.ReadToEndAsync());

        await cluster.Run("stop postgres");
        foreach (var url in (Uri[])[cluster.Url, cluster.SiloUrl(1)])
            Assert.Equal(
                (HttpStatusCode.ServiceUnavailable, HttpStatusCode.OK),
                (
                    (await Http.GetAsync(new Uri(url, "healthz"))).StatusCode,
                    (await Http.GetAsync(new Uri(url, "livez"))).StatusCode
                )
            );
    }

    private static (string, string?)[] Certificates(ScratchFolder folder, string name)
    {
        using ECDsa authorityKey = ECDsa.Create(ECCurve.NamedCurves.nistP256),
            key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest($"CN={name}", authorityKey, HashAlgorithmName.SHA256)
        {
            CertificateExtensions = { X509BasicConstraintsExtension.CreateForCertificateAuthority() },
        };
        using var authority = request.CreateSelfSigned(
            DateTimeOffset.UtcNow.AddDays(-2),
            DateTimeOffset.UtcNow.AddDays(2)
        );
        using var certificate = new CertificateRequest("CN=node", key, HashAlgorithmName.SHA256).Create(
            authority,
            DateTimeOffset.UtcNow.AddDays(-1),
            DateTimeOffset.UtcNow.AddDays(1),
            [1]
        );
        return
        [
            ("Cfd__Tls__Certificate", folder.Write($"{name}.crt", certificate.ExportCertificatePem())),
            ("Cfd__Tls__Key", folder.Write($"{name}.key", key.ExportPkcs8PrivateKeyPem())),
            ("Cfd__Tls__Authority", folder.Write($"{name}-ca.crt", authority.ExportCertificatePem())),
        ];
    }
}
