using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using CfdCluster.Silo.Settings;
using CfdCluster.Silo.Tls;
using Microsoft.Extensions.Hosting;
using Orleans.Connections.Security;
using Orleans.Runtime.Messaging;

namespace CfdCluster.Gateway.Tests;

/// <summary>A real silo, and clients that connect to it as a gateway does.</summary>
[Collection(nameof(SharedServer))]
public sealed class TlsTests : IDisposable
{
    private static readonly DateTimeOffset Now = DateTimeOffset.UtcNow;

    private readonly ScratchFolder folder = new();
    private readonly int port = Ports.FreeRun(2);
    private IHost? silo;

    [Fact]
    public async Task A_chain_may_have_intermediates_but_must_end_at_the_authority()
    {
        var root = Issue("root", null);
        var upper = Issue("upper", root);
        var lower = Issue("lower", upper);
        await StartSilo(Write("silo", root, Issue("silo", lower, isAuthority: false), lower, upper));

        var other = Issue("other", root);
        Assert.True(await Connects(Client(root, Issue("gateway", other, isAuthority: false), other)));

        var foreignRoot = Issue("foreign root", null);
        var foreign = Issue("foreign", foreignRoot);
        var stranger = Issue("stranger", foreign, isAuthority: false);
        Assert.False(await Connects(Client(root, stranger, foreign, foreignRoot)));
        Assert.False(await Connects(Client(foreignRoot, Issue("wary", other, isAuthority: false), other)));
    }

    [Fact]
    public async Task Renewed_files_are_used_by_the_next_connection()
    {
        var oldRoot = Issue("old root", null);
        await StartSilo(Write("silo", oldRoot, Issue("silo", oldRoot, isAuthority: false)));
        var gateway = Client(oldRoot, Issue("gateway", oldRoot, isAuthority: false));
        Assert.True(await Connects(gateway));

        // The new certificate is there and its key is not yet, so the old pair stays in use.
        var newRoot = Issue("new root", null);
        var renewed = Issue("silo", newRoot, isAuthority: false);
        folder.Write("silo.crt", renewed.ExportCertificatePem());
        Assert.True(await Connects(gateway));

        Write("silo", newRoot, renewed);
        Assert.False(await Connects(gateway));
        Write("client", newRoot, Issue("gateway", oldRoot, isAuthority: false));
        Assert.False(await Connects(gateway));
        Write("client", newRoot, Issue("gateway", newRoot, isAuthority: false));
        Assert.True(await Connects(gateway));
    }

    public void Dispose()
    {
        silo?.StopAsync().GetAwaiter().GetResult();
        silo?.Dispose();
        folder.Dispose();
    }

    private static X509Certificate2 Issue(string name, X509Certificate2? issuer, bool isAuthority = true)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest($"CN={name}", key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(new X509BasicConstraintsExtension(isAuthority, false, 0, critical: true));
        var from = Now.AddDays(-1);
        var to = Now.AddDays(1);
        return issuer is null
            ? request.CreateSelfSigned(from, to)
            : request.Create(issuer, from, to, Guid.NewGuid().ToByteArray()).CopyWithPrivateKey(key);
    }

    private Action<TlsOptions> Client(X509Certificate2 authority, params X509Certificate2[] chain) =>
        MutualTls.Configure(Write("client", authority, chain));

    private TlsSettings Write(string name, X509Certificate2 authority, params X509Certificate2[] chain) =>
        new()
        {
            Certificate = folder.Write($"{name}.crt", new X509Certificate2Collection(chain).ExportCertificatePems()),
            Key = folder.Write($"{name}.key", chain[0].GetECDsaPrivateKey()!.ExportPkcs8PrivateKeyPem()),
            Authority = folder.Write($"{name}.ca", authority.ExportCertificatePem()),
        };

    private async Task StartSilo(TlsSettings settings)
    {
        var builder = Host.CreateEmptyApplicationBuilder(new());
        builder.UseOrleans(host => host.UseLocalhostClustering(port, port + 1).UseTls(MutualTls.Configure(settings)));
        silo = builder.Build();
        await silo.StartAsync();
    }

    private async Task<bool> Connects(Action<TlsOptions> tls)
    {
        var builder = Host.CreateEmptyApplicationBuilder(new());
        builder.UseOrleansClient(client =>
            client
                .UseLocalhostClustering(port + 1)
                .UseTls(tls)
                .UseConnectionRetryFilter((_, _) => Task.FromResult(false))
        );
        using var host = builder.Build();
        try
        {
            await host.StartAsync().WaitAsync(Cfd.Patience);
            await host.StopAsync();
            return true;
        }
        catch (Exception refusal) when (refusal is ConnectionFailedException or SiloUnavailableException)
        {
            return false;
        }
    }
}
