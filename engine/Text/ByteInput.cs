using System.IO.Compression;
using System.Text;
using System.Text.Unicode;

namespace CfdCluster.Text;

/// <summary>The one place where bytes become text: gzip, byte-order marks, and the three encodings.</summary>
internal static class ByteInput
{
    private static readonly Lazy<Encoding> Windows1252 = new(() =>
        CodePagesEncodingProvider.Instance.GetEncoding(1252)!
    );

    /// <summary>Without this switch, .NET reads a gzip file that was cut short as if it ended there.</summary>
    static ByteInput() => AppContext.SetSwitch("System.IO.Compression.UseStrictValidation", true);

    public static bool IsGzip(ReadOnlySpan<byte> head) => head is [0x1f, 0x8b, ..];

    public static Stream OpenFile(string path)
    {
        try
        {
            return new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite, bufferSize: 0);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException(
                Directory.Exists(path) ? "this is a folder, not a file"
                    : failure is FileNotFoundException or DirectoryNotFoundException ? "there is no such file"
                    : $"the file cannot be read: {failure.Message}",
                path
            );
        }
    }

    /// <summary>The stream's text as UTF-8 or Windows-1252, decompressed and out of UTF-16 or UTF-32.</summary>
    public static Stream Unwrap(Stream stream)
    {
        var peeked = new PeekedStream(stream);
        if (IsGzip(peeked.Head))
            peeked = new(new GZipStream(peeked, CompressionMode.Decompress));
        var wide = peeked.Head switch
        {
            [0xff, 0xfe, 0, 0] => Encoding.UTF32,
            [0, 0, 0xfe, 0xff] => new UTF32Encoding(bigEndian: true, byteOrderMark: true),
            [0xff, 0xfe, ..] or [not 0, 0, not 0, 0] => Encoding.Unicode,
            [0xfe, 0xff, ..] or [0, not 0, 0, not 0] => Encoding.BigEndianUnicode,
            _ => null,
        };
        return wide is null ? peeked : Encoding.CreateTranscodingStream(peeked, wide, Encoding.UTF8);
    }

    public static string Decode(ReadOnlySpan<byte> bytes)
    {
        // Files that were joined with cat have a byte-order mark at the start of each.
        while (bytes.StartsWith(Encoding.UTF8.Preamble))
            bytes = bytes[Encoding.UTF8.Preamble.Length..];
        bytes = bytes.TrimEnd((byte)0x1a);
        return Utf8.IsValid(bytes) ? Encoding.UTF8.GetString(bytes) : Windows1252.Value.GetString(bytes);
    }

    public static InputException Unreadable(Exception failure, string file, int? line = null) =>
        new(
            failure is InvalidDataException
                ? "the gzip data is damaged or cut short"
                : $"the file cannot be read: {failure.Message}",
            file,
            line
        );

    /// <summary>A stream whose first bytes have been looked at, and are still to be read.</summary>
    private sealed class PeekedStream : Stream
    {
        private readonly Stream rest;
        private ReadOnlyMemory<byte> unread;

        public PeekedStream(Stream stream)
        {
            // A short line typed at a terminal must not wait for more bytes.
            var head = new byte[4];
            var length = 0;
            while (
                length < head.Length
                && head.AsSpan(0, length) is not [< 0x80, (byte)'\n', ..]
                && stream.Read(head.AsSpan(length)) is > 0 and var read
            )
                length += read;
            rest = stream;
            unread = head.AsMemory(0, length);
        }

        public ReadOnlySpan<byte> Head => unread.Span;

        public override bool CanRead => true;

        public override bool CanSeek => false;

        public override bool CanWrite => false;

        public override long Length => throw new NotSupportedException();

        public override long Position
        {
            get => throw new NotSupportedException();
            set => throw new NotSupportedException();
        }

        public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

        public override int Read(Span<byte> buffer)
        {
            if (unread.IsEmpty)
                return rest.Read(buffer);
            var count = Math.Min(buffer.Length, unread.Length);
            unread.Span[..count].CopyTo(buffer);
            unread = unread[count..];
            return count;
        }

        public override void Flush() => throw new NotSupportedException();

        public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

        public override void SetLength(long value) => throw new NotSupportedException();

        public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();
    }
}
