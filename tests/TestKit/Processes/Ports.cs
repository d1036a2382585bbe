using System.Net;
using System.Net.Sockets;

namespace CfdCluster.TestKit;

internal static class Ports
{
    // The system hands out ports by itself only above this range.
    private const int Lowest = 12_000;
    private const int Highest = 29_000;
    private const int Tries = 200;

    /// <summary>No port is given twice, because a test's port looks free while the test has its process down.</summary>
    private static readonly HashSet<int> Given = [];

    /// <summary>The first of some free loopback ports in a row.</summary>
    public static int FreeRun(int count)
    {
        lock (Given)
        {
            var first = Enumerable
                .Range(0, Tries)
                .Select(_ => Random.Shared.Next(Lowest, Highest))
                .First(candidate => Enumerable.Range(candidate, count).All(IsFree));
            Given.UnionWith(Enumerable.Range(first, count));
            return first;
        }
    }

    private static bool IsFree(int port)
    {
        if (Given.Contains(port))
            return false;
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
