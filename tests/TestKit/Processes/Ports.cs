using System.Net;
using System.Net.Sockets;

namespace CfdCluster.TestKit;

internal static class Ports
{
    // The system hands out ports by itself only above this range.
    private const int Lowest = 12_000;
    private const int Highest = 29_000;
    private const int Tries = 200;

    /// <summary>The first of some free loopback ports in a row.</summary>
    public static int FreeRun(int count) =>
        Enumerable
            .Range(0, Tries)
            .Select(_ => Random.Shared.Next(Lowest, Highest))
            .First(first => Enumerable.Range(first, count).All(IsFree));

    private static bool IsFree(int port)
    {
        try
        {
            using var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
            socket.Bind(new IPEndPoint(IPAddress.Loopback, port));
            return true;
        }
        catch (SocketException)
        {
            return false;
        }
    }
}
