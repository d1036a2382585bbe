namespace CfdCluster.Silo.Settings;

/// <summary>PEM files for mutual TLS between silos and gateways.</summary>
internal sealed class TlsSettings
{
    public string? Certificate { get; set; }

    public string? Key { get; set; }

    /// <summary>Whoever holds a certificate from this authority is trusted, whatever its name.</summary>
    public string? Authority { get; set; }

    public bool IsSet => (Certificate ?? Key ?? Authority) is not null;
}
