using System.IO.Compression;
using System.Text;

namespace CfdCluster.Gateway.Tests;

internal static class Gzip
{
    public static byte[] Compress(string text)
    {
        var compressed = new MemoryStream();
        using (var gzip = new GZipStream(compressed, CompressionLevel.Fastest))
            gzip.Write(Encoding.UTF8.GetBytes(text));
        return compressed.ToArray();
    }
}
