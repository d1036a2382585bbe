namespace CfdCluster.Client.Http;

/// <summary>
/// A response's body, in which a silence throws an <see cref="IOException"/> as a broken connection does.
/// </summary>
internal sealed class WatchedContent : StreamContent
{
    private readonly WatchedStream stream;

    private WatchedContent(WatchedStream stream)
        : base(stream) => this.stream = stream;

    public bool HasSentBytes => stream.HasSentBytes;

    public static async Task<WatchedContent> Of(HttpResponseMessage response, Watch watch, CancellationToken stop)
    {
        // The results of a gateway that announces no heartbeat may pause for any time.
        var mayPause =
            response.Content.Headers.ContentType?.MediaType == "application/x-ndjson"
            && !response.Headers.Contains("Cfd-Heartbeat");
        var body = await response.Content.ReadAsStreamAsync(stop).ConfigureAwait(false);
        var watched = new WatchedContent(new(body, watch, mayPause));
        foreach (var (name, values) in response.Content.Headers.NonValidated)
            watched.Headers.TryAddWithoutValidation(name, values);
        return watched;
    }

    private sealed class WatchedStream(Stream body, Watch watch, bool mayPause) : Stream
    {
        public bool HasSentBytes { get; private set; }

        public override bool CanRead => true;

        public override bool CanSeek => false;

        public override bool CanWrite => false;

        public override long Length => throw new NotSupportedException();

        public override long Position
        {
            get => throw new NotSupportedException();
            set => throw new NotSupportedException();
        }

        public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellation = default)
        {
            try
            {
                var reading = mayPause ? watch.WhileAlive(Start, cancellation) : watch.Briefly(Start, cancellation);
                var read = await reading.ConfigureAwait(false);
                if (read > 0)
                    HasSentBytes = true;
                return read;
            }
            catch (TimeoutException silence)
            {
                throw new IOException(silence.Message, silence);
            }

            Task<int> Start(CancellationToken stop) => body.ReadAsync(buffer, stop).AsTask();
        }

        public override Task<int> ReadAsync(byte[] buffer, int offset, int count, CancellationToken cancellation) =>
            ReadAsync(buffer.AsMemory(offset, count), cancellation).AsTask();

        public override int Read(byte[] buffer, int offset, int count) => throw new NotSupportedException();

        public override void Flush() { }

        public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

        public override void SetLength(long value) => throw new NotSupportedException();

        public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

        protected override void Dispose(bool disposing)
        {
            if (disposing)
                body.Dispose();
            base.Dispose(disposing);
        }
    }
}
