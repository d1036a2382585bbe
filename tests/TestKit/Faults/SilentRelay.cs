using System.Net;
using System.Net.Sockets;

namespace CfdCluster.TestKit;

/// <summary>
/// Relays TCP to a port on loopback. While it is silent it passes nothing on, not even the end of a connection, which
/// is how dropped packets look to both sides.
/// </summary>
internal sealed class SilentRelay : IDisposable
{
    private readonly TcpListener listener = new(IPAddress.Loopback, 0);
    private readonly CancellationTokenSource closed = new();
    private readonly int target;
    private long bytesLeft = long.MaxValue;

    public SilentRelay(int target)
    {
        this.target = target;
        listener.Start();
        _ = Accept(closed.Token);
    }

    public int Port => ((IPEndPoint)listener.LocalEndpoint).Port;

    public bool IsSilent => Interlocked.Read(ref bytesLeft) <= 0;

    /// <summary>Goes silent now, or once about this many more bytes have passed.</summary>
    public void Silence(long afterBytes = 0) => Interlocked.Exchange(ref bytesLeft, afterBytes);

    public void Resume() => Interlocked.Exchange(ref bytesLeft, long.MaxValue);

    public void Dispose()
    {
        closed.Cancel();
        listener.Dispose();
    }

    private async Task Accept(CancellationToken closing)
    {
        while (true)
            _ = Relay(await listener.AcceptTcpClientAsync(closing), closing);
    }

    private async Task Relay(TcpClient accepted, CancellationToken closing)
    {
        using var client = accepted;
        using var server = new TcpClient { NoDelay = true };
        client.NoDelay = true;
        await WaitOutSilence(closing);
        await server.ConnectAsync(IPAddress.Loopback, target, closing);
        await Task.WhenAny(
            Copy(client.GetStream(), server.GetStream(), closing),
            Copy(server.GetStream(), client.GetStream(), closing)
        );
        await WaitOutSilence(closing);
    }

    private async Task Copy(Stream from, Stream to, CancellationToken closing)
    {
        var buffer = new byte[1 << 16];
        while (true)
        {
            var count = await from.ReadAsync(buffer, closing);
            if (count == 0)
                return;
            await WaitOutSilence(closing);
            await to.WriteAsync(buffer.AsMemory(0, count), closing);
            Interlocked.Add(ref bytesLeft, -count);
        }
    }

    private async Task WaitOutSilence(CancellationToken closing)
    {
        while (IsSilent)
            await Task.Delay(20, closing);
    }
}
