using System.Net.Sockets;

namespace CfdCluster.Client.Http;

/// <summary>Opens the connections to a gateway.</summary>
internal static class Connections
{
    private const int QuietSecondsBeforeProbing = 15;
    private const int SecondsBetweenProbes = 5;
    private const int MostUnansweredProbes = 3;

    /// <summary>A client that follows no redirect and has no timeout, since a query may take hours.</summary>
    public static HttpClient CreateClient(Uri server)
    {
        var handler = new SocketsHttpHandler
        {
            AllowAutoRedirect = false,
            ConnectTimeout = TimeSpan.FromSeconds(10),
            UseProxy = !server.IsLoopback,
            ActivityHeadersPropagator = null,
            ConnectCallback = Connect,
        };
        return new(handler)
        {
            BaseAddress = new($"{server.AbsoluteUri.TrimEnd('/')}/v1/"),
            Timeout = Timeout.InfiniteTimeSpan,
        };
    }

    /// <summary>
    /// Keep-alive finds a peer that has gone, and stops a firewall from forgetting a quiet connection.
    /// </summary>
    private static async ValueTask<Stream> Connect(SocketsHttpConnectionContext to, CancellationToken cancellation)
    {
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        try
        {
            socket.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.KeepAlive, true);
            SetTcpOption(socket, SocketOptionName.TcpKeepAliveTime, QuietSecondsBeforeProbing);
            SetTcpOption(socket, SocketOptionName.TcpKeepAliveInterval, SecondsBetweenProbes);
            SetTcpOption(socket, SocketOptionName.TcpKeepAliveRetryCount, MostUnansweredProbes);
            await socket.ConnectAsync(to.DnsEndPoint, cancellation).ConfigureAwait(false);
            return new NetworkStream(socket, ownsSocket: true);
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }

    private static void SetTcpOption(Socket socket, SocketOptionName name, int value) =>
        socket.SetSocketOption(SocketOptionLevel.Tcp, name, value);
}
