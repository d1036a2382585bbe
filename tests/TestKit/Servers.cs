using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Text;
using Xunit;
using static System.FormattableString;

namespace CfdCluster.TestKit;

internal static class Ports
{
    /// <summary>
    /// The first of some free loopback ports in a row, below the range that the system hands out by itself.
    /// </summary>
    public static int FreeRun(int count) =>
        Enumerable
            .Range(0, 200)
            .Select(_ => Random.Shared.Next(12_000, 29_000))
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

/// <summary>Real processes from <c>deploy/local-cluster</c>, in a folder and on ports of their own.</summary>
internal sealed class LocalCluster : IAsyncDisposable
{
    private readonly ScratchFolder folder = new();
    private readonly (string, string?)[] environment;

    public LocalCluster(params (string, string?)[] environment)
    {
        Folders.Require(Folders.IsInstalled("redis-server"), "Redis is not installed");
        Folders.Require(
            Folders.IsInstalled("postgres") || Directory.Exists("/usr/lib/postgresql"),
            "PostgreSQL is not installed"
        );
        this.environment = environment;
    }

    /// <summary>Words to put before the script, such as those that run it in another network.</summary>
    public string[] Prefix { get; init; } = [];

    public int Port { get; } = Ports.FreeRun(18);

    public Uri Url => new(Invariant($"http://127.0.0.1:{Port}"));

    public string Postgres =>
        Invariant($"Host=127.0.0.1;Port={Port + 2};Username=cfd;Password={Secret};Database=postgres");

    public string Redis => Invariant($"127.0.0.1:{Port + 1},password={Secret}");

    private string Secret => Read("secret");

    public Uri SiloUrl(int silo) => new(Invariant($"http://127.0.0.1:{Port + (3 * silo)}"));

    public string Read(string file) => File.ReadAllText(Path.Combine(folder.Path, file));

    public async Task Run(string arguments, params (string, string?)[] more)
    {
        var run = await Cfd.Finish(
            Cfd.StartAny(
                [.. Prefix, "bash", Path.Combine(Folders.Repository, "deploy/local-cluster"), .. arguments.Split(' ')],
                folder.Path,
                [
                    ("CFD", string.Join(' ', Cfd.Command)),
                    ("CFD_CLUSTER_DIR", folder.Path),
                    ("CFD_CLUSTER_PORT", Invariant($"{Port}")),
                    .. environment,
                    .. more,
                ]
            )
        );
        Assert.True(run.Exit == 0, run.Errors);
    }

    public async ValueTask DisposeAsync()
    {
        await Run("kill gateway silo1 silo2 silo3 silo4");
        await Run("down");
        folder.Dispose();
    }
}

/// <summary>A real <c>cfd serve</c>, which can be killed and started again on the same folder and port.</summary>
internal sealed class ServeProcess(string[] flags, params (string, string?)[] environment) : IAsyncDisposable
{
    private readonly StringBuilder log = new();

    public ScratchFolder Folder { get; } = new();

    public Uri Url { get; } = new(Invariant($"http://127.0.0.1:{Ports.FreeRun(1)}"));

    public Process Process { get; private set; } = null!;

    public string Log
    {
        get
        {
            lock (log)
                return log.ToString();
        }
    }

    public async Task<ServeProcess> Start(string[]? command = null)
    {
        Process = Cfd.StartAny(
            [.. command ?? Cfd.Command, "serve", "--urls", Url.OriginalString, "--data", Folder.Path, .. flags],
            Folder.Path,
            environment
        );
        Process.OutputDataReceived += Note;
        Process.ErrorDataReceived += Note;
        Process.BeginOutputReadLine();
        Process.BeginErrorReadLine();
        await Wait.Until(() => Log.Contains("listening") || Process.HasExited);
        Assert.False(Process.HasExited, Log);
        return this;

        void Note(object sender, DataReceivedEventArgs line)
        {
            lock (log)
                log.AppendLine(line.Data);
        }
    }

    public async Task Kill()
    {
        Process.Kill();
        await Process.WaitForExitAsync();
        lock (log)
            log.Clear();
    }

    public async ValueTask DisposeAsync()
    {
        await Kill();
        Folder.Dispose();
    }
}
