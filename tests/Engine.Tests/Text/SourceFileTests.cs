using System.IO.Compression;
using System.Text;
using CfdCluster.Grammars;
using CfdCluster.Text;

namespace CfdCluster.Engine.Tests;

public class SourceFileTests
{
    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16")]
    [InlineData("utf-16BE")]
    [InlineData("windows-1252")]
    public void Any_encoding_plain_or_gzipped_gives_the_same_grammar(string name)
    {
        var encoding = CodePagesEncodingProvider.Instance.GetEncoding(name) ?? Encoding.GetEncoding(name);
        byte[] bytes = [.. encoding.Preamble, .. encoding.GetBytes("S -> 'café' N [0.5]\r\nN -> '€' [1]\r\n")];
        using var folder = new ScratchFolder();
        string[] paths = [folder.Write("g.pcfg", bytes), folder.Write("g.pcfg.gz", Gzip(bytes))];
        foreach (var path in paths)
            Assert.Equal(Math.Log(0.5), Grammar.Load(path).Parse(["cafe\u0301", "€"]).Best!.LogWeight);
    }

    [Fact]
    public void Gzip_that_is_cut_short_is_an_error()
    {
        var whole = Gzip(Encoding.UTF8.GetBytes(Samples.Chain(500)));
        var file = new SourceFile("m.gz", whole[..^40]);
        Assert.Contains("cut short", Assert.Throws<InputException>(() => file.ReadText()).Message);
    }

    [Fact]
    public void Gzip_that_expands_past_the_limit_is_refused_without_being_held()
    {
        var member = Gzip([.. Enumerable.Repeat((byte)' ', 1 << 24)]);
        var bomb = new SourceFile("m.gz", [.. Enumerable.Repeat(member, 40).SelectMany(bytes => bytes)]);
        var before = GC.GetAllocatedBytesForCurrentThread();
        Assert.Contains("512 MB", Assert.Throws<InputException>(() => bomb.ReadText()).Message);
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 1 << 22);
    }

    private static byte[] Gzip(byte[] bytes)
    {
        var packed = new MemoryStream();
        using (var stream = new GZipStream(packed, CompressionLevel.Fastest))
            stream.Write(bytes);
        return packed.ToArray();
    }
}
