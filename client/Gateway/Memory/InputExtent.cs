using System.Buffers;
using CfdCluster.Text;

namespace CfdCluster.Gateway;

/// <summary>The size of a body once it is decompressed, found without holding any of it.</summary>
/// <param name="Bytes">The whole text.</param>
/// <param name="Lines">Its lines, blank ones too.</param>
/// <param name="LongestRow">The most text that a reader holds at once.</param>
/// <param name="IsBomb">Whether it expands so far that even passing over it is large work.</param>
internal sealed record InputExtent(long Bytes, long Lines, long LongestRow, bool IsBomb)
{
    private const int ChunkBytes = 32 << 10,
        ChunksInATurn = 64;
    private const long BombBytes = 256 << 20,
        BombRatio = 100;

    /// <param name="body">A whole body, which is left at its start.</param>
    /// <param name="mayBeTable">Whether an open quote may join lines into one row.</param>
    /// <param name="mostBytes">Measuring stops once it is past this.</param>
    /// <param name="cancellation">Stops the measuring.</param>
    public static async Task<InputExtent> Of(
        Stream body,
        bool mayBeTable,
        long mostBytes,
        CancellationToken cancellation
    )
    {
        var rows = new Rows(mayBeTable);
        var bytes = 0L;
        var chunk = ArrayPool<byte>.Shared.Rent(ChunkBytes);
        try
        {
            var text = ByteInput.Unwrap(body);
            for (var chunks = 1; bytes <= mostBytes; chunks++)
            {
                var read = text.Read(chunk);
                if (read == 0)
                    break;
                bytes += read;
                rows.Add(chunk.AsSpan(0, read));
                if (chunks % ChunksInATurn != 0)
                    continue;
                await Task.Yield();
                cancellation.ThrowIfCancellationRequested();
            }
        }
        catch (InvalidDataException)
        {
            // The reader meets the same damage, and reports it with its line.
        }
        finally
        {
            ArrayPool<byte>.Shared.Return(chunk);
        }
        rows.EndLine();
        body.Position = 0;
        return new(bytes, rows.Lines, rows.Longest, IsBomb: bytes > BombBytes && bytes > BombRatio * body.Length);
    }

    /// <summary>Follows lines, and the runs of them that the reader of tables holds while a quote is open.</summary>
    private sealed class Rows(bool mayBeTable)
    {
        private const int MostLinesInARow = 100;

        private bool? isJson;
        private bool followsReturn;
        private long lineBytes,
            lineQuotes,
            rowBytes;

        /// <summary>The lines so far of a row whose quote is open; 0 where none is.</summary>
        private int rowLines;

        public long Lines { get; private set; }

        public long Longest { get; private set; }

        public void Add(ReadOnlySpan<byte> text)
        {
            if (isJson is null && text.TrimStart(" \t\r\n\uFEFF"u8) is [var first, ..])
                isJson = first == '{';
            while (!text.IsEmpty)
            {
                var end = text.IndexOfAny((byte)'\n', (byte)'\r');
                var part = end < 0 ? text : text[..end];
                lineBytes += part.Length;
                lineQuotes += part.Count((byte)'"');
                if (end < 0)
                    return;
                if (!(followsReturn && lineBytes == 0 && text[end] == '\n'))
                    EndLine();
                followsReturn = text[end] == '\r';
                text = text[(end + 1)..];
            }
        }

        public void EndLine()
        {
            // The reader keeps nothing of a line that is past the limit, once it has filled its buffer.
            var isKept = lineBytes <= Limits.LineBytes;
            var isUnbalanced = isKept && mayBeTable && isJson == false && lineQuotes % 2 != 0;
            rowBytes = (rowLines > 0 ? rowBytes : 0) + (isKept ? lineBytes : 0);
            Lines++;
            if (rowBytes > Limits.LineBytes)
                throw new RefusedException(
                    $"the row with a quote that opens on line {Lines - rowLines} is longer than "
                        + $"{Wording.Bytes(Limits.LineBytes)}, which is the limit"
                );
            Longest = Math.Max(Longest, isKept ? rowBytes : Limits.LineBytes);
            if (rowLines == 0)
                rowLines = isUnbalanced ? 1 : 0;
            else
                rowLines = isUnbalanced || rowLines + 1 == MostLinesInARow ? 0 : rowLines + 1;
            lineBytes = 0;
            lineQuotes = 0;
        }
    }
}
