using System.Security.Cryptography;
using CfdCluster.Silo.Settings;

namespace CfdCluster.Silo.Tls;

/// <summary>
/// The PEM files of <see cref="TlsSettings"/>. They are read again for each connection, since a renewal may change
/// them in place or swap a link, and connections are few.
/// </summary>
internal sealed class TlsFiles
{
    private readonly Lock sync = new();

    /// <summary>The files of the certificate, the key and the authority, in that order.</summary>
    private readonly string[] paths;
    private string[] texts;
    private TlsIdentity identity;
    private string? reportedFault;

    public TlsFiles(TlsSettings settings)
    {
        if (settings is not { Certificate: { } certificate, Key: { } key, Authority: { } authority })
            throw new InputException("Cfd:Tls needs all of Certificate, Key and Authority");
        paths = [certificate, key, authority];
        try
        {
            texts = Array.ConvertAll(paths, File.ReadAllText);
            identity = TlsIdentity.FromPem(texts[0], texts[1], texts[2]);
        }
        catch (Exception failure) when (IsFaultOfFiles(failure))
        {
            throw new InputException($"the files of Cfd:Tls cannot be used: {failure.Message}");
        }
    }

    /// <summary>
    /// Halfway through a renewal the files may not fit each other. The last that did then stay in use.
    /// </summary>
    public TlsIdentity Current()
    {
        lock (sync)
        {
            try
            {
                var now = Array.ConvertAll(paths, File.ReadAllText);
                if (!now.SequenceEqual(texts))
                    identity = TlsIdentity.FromPem(now[0], now[1], now[2]);
                texts = now;
                reportedFault = null;
            }
            catch (Exception failure) when (IsFaultOfFiles(failure))
            {
                if (failure.Message != reportedFault)
                    Console.Error.WriteLine($"cfd: the files of Cfd:Tls are kept as they were: {failure.Message}");
                reportedFault = failure.Message;
            }
            return identity;
        }
    }

    private static bool IsFaultOfFiles(Exception failure) =>
        failure is IOException or CryptographicException or UnauthorizedAccessException or ArgumentException;
}
