namespace CfdCluster.Text;

/// <summary>A line of input and its number. Text is null, and Fault says why, for a line that cannot be used.</summary>
internal readonly record struct TextLine(int Number, string? Text, string? Fault = null)
{
    public bool IsBlank => Text is not null && string.IsNullOrWhiteSpace(Text);
}

/// <summary>Streams the lines of an input of any size, holding one at a time.</summary>
internal static class LineReader
{
    /// <exception cref="InputException">The stream fails, or its compression is damaged.</exception>
    public static IEnumerable<TextLine> Read(Stream raw, string name)
    {
        var buffer = new byte[1 << 16];
        var start = 0;
        var scanned = 0;
        var end = 0;
        var number = 1;
        var isTooLong = false;
        var followsReturn = false;
        Stream? stream = null;
        while (true)
        {
            if (buffer.AsSpan(scanned..end).IndexOfAny((byte)'\n', (byte)'\r') is >= 0 and var found)
            {
                var stop = scanned + found;
                if (!(followsReturn && stop == start && buffer[stop] == '\n'))
                    yield return Line(stop);
                followsReturn = buffer[stop] == '\r';
                start = stop + 1;
                scanned = stop + 1;
                continue;
            }
            if (end - start > Limits.LineBytes)
            {
                isTooLong = true;
                followsReturn = false;
                start = end;
            }
            var kept = end - start;
            var larger = kept == buffer.Length ? new byte[Math.Min(2 * buffer.Length, Limits.LineBytes + 1)] : buffer;
            if (start > 0 || larger != buffer)
                buffer.AsSpan(start..end).CopyTo(larger);
            buffer = larger;
            start = 0;
            scanned = kept;
            end = kept + Fill(larger.AsSpan(kept));
            if (end > kept)
                continue;
            if (kept > 0 || isTooLong)
                yield return Line(end);
            yield break;
        }

        int Fill(Span<byte> free)
        {
            try
            {
                return (stream ??= ByteInput.Unwrap(raw)).Read(free);
            }
            catch (Exception failure) when (failure is IOException or InvalidDataException)
            {
                throw ByteInput.Unreadable(failure, name, number);
            }
        }

        TextLine Line(int stop)
        {
            var bytes = buffer.AsSpan(start..stop);
            var fault =
                isTooLong ? $"the line is longer than {Wording.Bytes(Limits.LineBytes)}, which is the limit"
                : bytes.Contains((byte)0) ? "this is not text: the line holds a zero byte"
                : null;
            isTooLong = false;
            return new(number++, fault is null ? ByteInput.Decode(bytes) : null, fault);
        }
    }
}
