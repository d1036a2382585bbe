using System.Net;
using CfdCluster.Grains.Compute;
using CfdCluster.Text;
using Microsoft.Extensions.Configuration;

namespace CfdCluster.Silo.Settings;

/// <summary>
/// The <c>Cfd</c> section of a server's configuration. A key that is not here is an error, so a misspelt one cannot be
/// missed.
/// </summary>
internal sealed class ServerSettings
{
    /// <summary>The folder of <c>cfd serve</c>.</summary>
    public string Data { get; set; } = "cfd-data";

    public int Threads { get; set; } = Environment.ProcessorCount;

    public string? Memory { get; set; }

    public string? Postgres { get; set; }

    public string? Redis { get; set; }

    public string ClusterId { get; set; } = "cfd";

    /// <summary>The address that a silo listens on and gives to the others; "auto" is this host's own.</summary>
    public string Address { get; set; } = "127.0.0.1";

    public int SiloPort { get; set; } = 11111;

    public int ClientPort { get; set; } = 30000;

    public TlsSettings Tls { get; set; } = new();

    public bool AllowUnencryptedCluster { get; set; }

    public static ServerSettings Read(IConfiguration configuration)
    {
        try
        {
            return configuration
                .GetSection("Cfd")
                .Get<ServerSettings>(options => options.ErrorOnUnknownConfiguration = true)
                ?? new();
        }
        catch (InvalidOperationException failure)
        {
            throw new InputException(
                $"a setting under Cfd is unknown or has a bad value: {failure.GetBaseException().Message.Split(':')[^1].Trim()}"
            );
        }
    }

    public SiloBudget Budget() =>
        new(
            Threads > 0 ? Threads : throw new InputException("Cfd:Threads must be at least 1"),
            Memory is null
                ? SolveOptions.DefaultMemory
                : ByteSizes.Read(Memory)
                    ?? throw new InputException($"Cfd:Memory takes a size such as 4GB, not {Wording.Quote(Memory)}")
        );

    /// <summary>
    /// Orleans' ports carry no authentication of their own, so leaving loopback takes TLS or an explicit choice.
    /// </summary>
    public IPAddress ListeningAddress()
    {
        var address =
            Address == "auto"
                ? Array.Find(Dns.GetHostAddresses(Dns.GetHostName()), own =>
                    !IPAddress.IsLoopback(own) && !own.IsIPv6LinkLocal
                )
            : IPAddress.TryParse(Address, out var given)
            && !given.Equals(IPAddress.Any)
            && !given.Equals(IPAddress.IPv6Any)
                ? given
            : null;
        if (address is null)
            throw new InputException(
                $"Cfd:Address takes one IP address that other silos can reach, or 'auto'; {Wording.Quote(Address)} gives none"
            );
        return IPAddress.IsLoopback(address) || Tls.IsSet || AllowUnencryptedCluster
            ? address
            : throw new InputException(
                $"anyone who can reach {address} would have full access to the cluster; set Cfd:Tls, or Cfd:AllowUnencryptedCluster=true on a private network"
            );
    }
}
