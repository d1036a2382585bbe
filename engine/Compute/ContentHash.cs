using System.Runtime.InteropServices;
using System.Security.Cryptography;

namespace CfdCluster.Compute;

/// <summary>
/// SHA-256 of a sequence of values, cut to 128 bits. Lists carry their length, so no two sequences run together.
/// </summary>
internal sealed class ContentHash : IDisposable
{
    private readonly IncrementalHash hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);

    /// <summary>Small values gather here, since each call into the hash has a fixed cost.</summary>
    private readonly byte[] pending = new byte[1024];
    private int used;

    public ContentHash Add<T>(T value)
        where T : unmanaged => Append(MemoryMarshal.AsBytes(new ReadOnlySpan<T>(in value)));

    public ContentHash AddAll<T>(ReadOnlySpan<T> values)
        where T : unmanaged => Add(values.Length).Append(MemoryMarshal.AsBytes(values));

    public ContentHash AddText(string? text) => text is null ? Add(-1) : AddAll(text.AsSpan());

    /// <summary>Returns the hash and starts a new one.</summary>
    public UInt128 Finish()
    {
        Flush();
        Span<byte> digest = stackalloc byte[SHA256.HashSizeInBytes];
        hash.GetHashAndReset(digest);
        return MemoryMarshal.Read<UInt128>(digest);
    }

    public void Dispose() => hash.Dispose();

    private ContentHash Append(ReadOnlySpan<byte> bytes)
    {
        if (used + bytes.Length > pending.Length)
            Flush();
        if (bytes.TryCopyTo(pending.AsSpan(used)))
            used += bytes.Length;
        else
            hash.AppendData(bytes);
        return this;
    }

    private void Flush()
    {
        hash.AppendData(pending, 0, used);
        used = 0;
    }
}
