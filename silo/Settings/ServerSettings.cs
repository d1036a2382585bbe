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
            var section = configuration.GetSection("Cfd");
            return section.Get<ServerSettings>(options => options.ErrorOnUnknownConfiguration = true) ?? new();
        }
        catch (InvalidOperationException failure)
        {
            // The binder's message ends with the keys or the cause, after words about its own options.
            var cause = failure.GetBaseException().Message.Split(':')[^1].Trim();
            throw new InputException($"a setting under Cfd is unknown or has a bad value: {cause}");
        }
    }

    public SiloBudget Budget()
    {
        if (Threads < 1)
            throw new InputException("Cfd:Threads must be at least 1");
        if (Memory is null)
            return new(Threads, SolveOptions.DefaultMemory);
        var bytes = ByteSizes.Read(Memory);
        if (bytes is null)
            throw new InputException($"Cfd:Memory takes a size such as 4GB, not {Wording.Quote(Memory)}");
        return new(Threads, bytes.Value);
    }

    /// <summary>
    /// Orleans' ports carry no authentication of their own, so leaving loopback takes TLS or an explicit choice.
    /// </summary>
    public IPAddress ListeningAddress()
    {
        var address = Address == "auto" ? HostAddress() : GivenAddress();
        if (address is null)
        {
            throw new InputException(
                "Cfd:Address takes one IP address that other silos can reach, or 'auto'; "
                    + $"{Wording.Quote(Address)} gives none"
            );
        }
        if (IPAddress.IsLoopback(address) || Tls.IsSet || AllowUnencryptedCluster)
            return address;
        throw new InputException(
            $"anyone who can reach {address} would have full access to the cluster; "
                + "set Cfd:Tls, or Cfd:AllowUnencryptedCluster=true on a private network"
        );
    }

    private static IPAddress? HostAddress()
    {
        var all = Dns.GetHostAddresses(Dns.GetHostName());
        return Array.Find(all, address => !IPAddress.IsLoopback(address) && !address.IsIPv6LinkLocal);
    }

    /// <summary>An address that stands for every interface is none that another silo could call.</summary>
    private IPAddress? GivenAddress()
    {
        if (!IPAddress.TryParse(Address, out var given))
            return null;
        return given.Equals(IPAddress.Any) || given.Equals(IPAddress.IPv6Any) ? null : given;
    }
}
