using System.Diagnostics;
using System.Net.Sockets;
using System.Reflection;
using Microsoft.AspNetCore.Connections;
using Microsoft.Extensions.DependencyInjection;
using Orleans.Configuration;

namespace CfdCluster.Contracts.Cluster;

/// <summary>
/// The connections between the processes of a cluster. The system, and not a timer of ours, decides when one has gone
/// silent: it sees packets being acknowledged, so neither a busy process nor a long message is taken for a lost link.
/// </summary>
internal static class Links
{
    /// <summary>A connection is closed when nothing that was sent on it has been acknowledged for this long.</summary>
    public static readonly TimeSpan Silence = TimeSpan.FromSeconds(4);

    public static readonly TimeSpan ConnectTimeout = TimeSpan.FromSeconds(2.5);

    /// <summary>
    /// A silo keeps its grains' replies for a gateway that has lost its connection, even those to calls that came
    /// through another silo. It gives that up once the gateway has been away for this long, and checks as often.
    /// </summary>
    public static readonly TimeSpan GatewayGrace = TimeSpan.FromSeconds(0.5);

    /// <summary>A connection from elsewhere that is shorter than this was only a check that the port is open.</summary>
    private static readonly TimeSpan PortCheck = TimeSpan.FromSeconds(1);

    public static IServiceCollection LimitConnecting(this IServiceCollection services) =>
        services.Configure<ConnectionOptions>(options => options.OpenConnectionTimeout = ConnectTimeout);

    /// <summary>Closes connections that go silent, and tells whenever one ends.</summary>
    public static void Watch(this IConnectionBuilder connections, Action? onEnd, bool areInbound) =>
        connections.Use(next =>
            async connection =>
            {
                LimitSilence(SocketOf(connection));
                var opened = Stopwatch.GetTimestamp();
                try
                {
                    await next(connection);
                }
                finally
                {
                    if (!areInbound || Stopwatch.GetElapsedTime(opened) > PortCheck)
                        onEnd?.Invoke();
                }
            }
        );

    /// <summary>Orleans has no setting for unacknowledged data, and keeps its sockets in a private field.</summary>
    private static Socket SocketOf(ConnectionContext connection)
    {
        var field = connection.GetType().GetField("_socket", BindingFlags.Instance | BindingFlags.NonPublic);
        return field?.GetValue(connection) as Socket
            ?? throw new InvalidOperationException($"{connection.GetType()} no longer has a field '_socket'.");
    }

    private static void LimitSilence(Socket socket)
    {
        // These are each system's number for the option: TCP_USER_TIMEOUT, TCP_RXT_CONNDROPTIME and TCP_MAXRT.
        const int LinuxUserTimeout = 18;
        const int MacConnectionDropTime = 0x80;
        const int WindowsMostRetransmissionTime = 5;
        var seconds = (int)Silence.TotalSeconds;

        // Keep-alive packets cover a connection that is idle, and the raw option one that has data on its way.
        socket.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.KeepAlive, true);
        socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveTime, 1);
        socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveInterval, 1);
        socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveRetryCount, seconds - 1);
        if (OperatingSystem.IsLinux())
            SetRaw(LinuxUserTimeout, (int)Silence.TotalMilliseconds);
        else if (OperatingSystem.IsMacOS())
            SetRaw(MacConnectionDropTime, seconds);
        else if (OperatingSystem.IsWindows())
            SetRaw(WindowsMostRetransmissionTime, seconds);

        void SetRaw(int option, int value) =>
            socket.SetRawSocketOption((int)ProtocolType.Tcp, option, BitConverter.GetBytes(value));
    }
}
