using System.Net.Security;
using CfdCluster.Silo.Settings;
using Orleans.Connections.Security;

namespace CfdCluster.Silo.Tls;

/// <summary>Encrypts and authenticates the connections among silos and gateways.</summary>
internal static class MutualTls
{
    /// <summary>
    /// Both ends must show a certificate from the cluster's own authority. Silos are reached by address, so names are
    /// not checked. Each new connection uses the files as they are then.
    /// </summary>
    public static Action<TlsOptions> Configure(TlsSettings settings)
    {
        var files = new TlsFiles(settings);
        return options =>
        {
            // Orleans checks this certificate at start-up. The callbacks then put the current one in its place.
            options.LocalCertificate = files.Current().Own.TargetCertificate;
            options.ClientCertificateMode = RemoteCertificateMode.RequireCertificate;
            options.OnAuthenticateAsServer = (_, server) =>
            {
                var current = files.Current();
                var tls = (SslServerAuthenticationOptions)server.SslServerAuthenticationOptions;
                tls.ServerCertificateSelectionCallback = null;
                tls.ServerCertificateContext = current.Own;
                tls.CertificateChainPolicy = current.Policy();
                tls.AllowTlsResume = false;
            };
            options.OnAuthenticateAsClient = (_, client) =>
            {
                var current = files.Current();
                var tls = (SslClientAuthenticationOptions)client.SslClientAuthenticationOptions;
                tls.TargetHost = "cfd";
                tls.ClientCertificates = null;
                tls.ClientCertificateContext = current.Own;
                tls.CertificateChainPolicy = current.Policy();
                tls.AllowTlsResume = false;
            };

            // The handshake's own chain has what the peer sent. Those certificates are links, and are never trusted.
            options.RemoteCertificateValidation = (certificate, sent, _) =>
                files.Current().Trusts(certificate, sent?.ChainPolicy.ExtraStore ?? []);
        };
    }
}
