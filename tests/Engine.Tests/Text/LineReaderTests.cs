using System.Text;
using CfdCluster.Text;

namespace CfdCluster.Engine.Tests;

public class LineReaderTests
{
    [Fact]
    public void Lines_do_not_depend_on_how_the_bytes_arrive()
    {
        var random = new Random(3);
        for (var round = 0; round < 500; round++)
        {
            var text = new string(random.GetItems<char>("ab\r\n", random.Next(12)));
            var lines = LineReader.Read(new Trickle(text, random.Next(1, 5)), "lines.txt").ToList();
            Assert.Equal(ExpectedLines(text), lines.Select(line => line.Text));
            Assert.Equal(Enumerable.Range(1, lines.Count), lines.Select(line => line.Number));
        }
    }

    private static IEnumerable<string?> ExpectedLines(string text)
    {
        using var reader = new StringReader(text);
        while (reader.ReadLine() is { } line)
            yield return line;
    }

    /// <summary>A stream that gives only a few bytes at a time, as a pipe may.</summary>
    private sealed class Trickle(string text, int bytesAtOnce) : MemoryStream(Encoding.UTF8.GetBytes(text))
    {
        public override int Read(Span<byte> buffer) => base.Read(buffer[..Math.Min(buffer.Length, bytesAtOnce)]);
    }
}
