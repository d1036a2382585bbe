using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Runtime.InteropServices;
using Xunit;
using static System.FormattableString;

namespace CfdCluster.TestKit;

/// <summary>A network with only its own loopback, in which a test may drop packets and harm nothing else.</summary>
internal sealed class NetworkNamespace : IDisposable
{
    /// <summary>Linux's CLONE_NEWNET.</summary>
    private const int NetworkKind = 0x40000000;

    private readonly Process holder;
    private readonly List<TcpListener> listeners = [];

    private NetworkNamespace(Process holder) => this.holder = holder;

    /// <summary>The words that run a command inside.</summary>
    public string[] Enter => ["nsenter", $"--net={Path}"];

    private string Path => Invariant($"/proc/{holder.Id}/ns/net");

    public static async Task<NetworkNamespace> Create()
    {
        var isLinuxRoot = OperatingSystem.IsLinux() && Environment.IsPrivilegedProcess;
        Folders.Require(isLinuxRoot, "dropping packets needs root on Linux");
        var hasPrograms = Folders.IsInstalled("nft") && Folders.IsInstalled("ip");
        Folders.Require(hasPrograms, "nftables or iproute2 is not installed");

        // The namespace lasts until the holder's standard input closes.
        var holder = Cfd.StartAny(["unshare", "--net", "sh", "-c", "ip link set lo up && echo up && exec cat"]);
        Folders.Require(await holder.StandardOutput.ReadLineAsync() == "up", "no network namespace can be made here");
        var network = new NetworkNamespace(holder);
        await network.Filter("add table ip faults; add chain ip faults sent { type filter hook output priority 0; }");
        return network;
    }

    /// <summary>Drops the packets that the processes of a group send to some ports.</summary>
    public Task Drop(int group, params int[] ports) =>
        Filter(Invariant($"add rule ip faults sent meta skgid {group} tcp dport {{ {string.Join(',', ports)} }} drop"));

    public Task Heal() => Filter("flush chain ip faults sent");

    /// <summary>Relays a port of this process's own loopback to the same port inside.</summary>
    public void Expose(int port)
    {
        var listener = new TcpListener(IPAddress.Loopback, port);
        listener.Start();
        listeners.Add(listener);
        _ = Task.Run(async () =>
        {
            while (true)
                _ = Relay(await listener.AcceptSocketAsync(), port);
        });
    }

    public void Dispose()
    {
        listeners.ForEach(listener => listener.Dispose());
        holder.Kill();
        holder.Dispose();
    }

    [DllImport("libc", EntryPoint = "setns", SetLastError = true)]
    private static extern int SetNamespace(SafeHandle file, int kind);

    private async Task Filter(string rules)
    {
        var run = await Cfd.Finish(Cfd.StartAny([.. Enter, "nft", rules]));
        Assert.True(run.Exit == 0, run.Errors);
    }

    private async Task Relay(Socket outer, int port)
    {
        await using var outside = new NetworkStream(outer, ownsSocket: true);
        using var inner = await NewSocketInside();
        outer.NoDelay = true;
        inner.NoDelay = true;
        await inner.ConnectAsync(IPAddress.Loopback, port);
        await using var inside = new NetworkStream(inner);
        await Task.WhenAny(outside.CopyToAsync(inside), inside.CopyToAsync(outside));
    }

    /// <summary>A socket stays in the namespace of the thread that made it, so a thread goes in to make one.</summary>
    private Task<Socket> NewSocketInside()
    {
        var made = new TaskCompletionSource<Socket>(TaskCreationOptions.RunContinuationsAsynchronously);
        var file = File.OpenHandle(Path);
        new Thread(() =>
        {
            using (file)
            {
                if (SetNamespace(file, NetworkKind) == 0)
                    made.SetResult(new(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp));
                else
                    made.SetException(new IOException(Marshal.GetLastPInvokeErrorMessage()));
            }
        }).Start();
        return made.Task;
    }
}
