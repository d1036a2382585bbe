using System.Diagnostics;
using System.Globalization;
using System.Net;
using System.Text;
using Xunit;
using Xunit.Abstractions;
using static System.FormattableString;

namespace CfdCluster.TestKit;

/// <summary>
/// Real silos and a gateway, with Redis and PostgreSQL, in a network of their own. Any part can be killed, paused or
/// cut off from any other. The parts are named as <c>deploy/local-cluster</c> names them.
/// </summary>
internal sealed class FaultyCluster : IAsyncDisposable
{
    public const string TheGateway = "gateway";
    public const string Redis = "redis";
    public const string Postgres = "postgres";

    /// <summary>Each process has its own group id, from this one up, by which a filter knows its packets.</summary>
    private const int FirstGroup = 61000;

    /// <summary>What the row of an active silo holds in the membership table.</summary>
    private const string ActiveStatus = "\"Status\":3,";

    /// <summary>This much of each log goes to the test's output.</summary>
    private const int LogLines = 200;
    private const int LogColumns = 800;

    private readonly NetworkNamespace network;
    private readonly LocalCluster servers;
    private readonly ITestOutputHelper output;
    private readonly string[] budgets;
    private readonly Dictionary<string, Process> processes = [];
    private readonly Dictionary<string, StringBuilder> logs = [];
    private readonly HttpClient http = new(new SocketsHttpHandler { UseProxy = false });

    private FaultyCluster(NetworkNamespace network, ITestOutputHelper output, string[] budgets)
    {
        this.output = output;
        this.network = network;
        this.budgets = budgets;
        servers = new() { Prefix = network.Enter };
        Silos = [.. Enumerable.Range(1, budgets.Length).Select(silo => Invariant($"silo{silo}"))];
        foreach (var part in Silos.Append(TheGateway))
        {
            network.Expose(HttpPort(part));
            logs[part] = new();
        }
    }

    public string[] Silos { get; }

    public Uri Url => servers.Url;

    /// <summary>Starts Redis and PostgreSQL. There will be one silo for each budget, such as <c>64MB</c>.</summary>
    public static async Task<FaultyCluster> Create(ITestOutputHelper output, params string[] budgets)
    {
        var cluster = new FaultyCluster(await NetworkNamespace.Create(), output, budgets);
        await cluster.servers.Run($"start {Redis} {Postgres}");
        return cluster;
    }

    public string Log(string part)
    {
        lock (logs)
            return logs[part].ToString();
    }

    public Process Process(string part) => processes[part];

    /// <summary>Starts each of the parts that is not running, again if it exits, until all are ready.</summary>
    public async Task Start(params string[] parts)
    {
        foreach (var server in parts.Intersect([Redis, Postgres]))
            await servers.Run($"start {server}");
        var own = parts.Except([Redis, Postgres]).ToList();
        await Wait.Until(async () =>
        {
            own.ForEach(Launch);
            var answers = await Task.WhenAll(own.Select(part => Answers(part, "/healthz")));
            await Task.Delay(200);
            return answers.All(isReady => isReady);
        });
    }

    /// <summary>Starts a silo or the gateway unless it is running, and does not wait for it.</summary>
    public void Launch(string part)
    {
        if (processes.GetValueOrDefault(part) is { HasExited: false })
            return;
        var port = HttpPort(part);
        string[] group = ["setpriv", "--clear-groups", Invariant($"--regid={Group(part)}")];
        string[] role = part == TheGateway ? ["gateway"] : ["silo", "--memory", budgets[Number(part) - 1]];
        var process = Cfd.StartAny(
            [.. network.Enter, .. group, .. Cfd.Command, .. role, "--urls", Invariant($"http://127.0.0.1:{port}")],
            null,
            ("Cfd__Redis", servers.Redis),
            ("Cfd__Postgres", servers.Postgres),
            ("Cfd__Threads", Number(part) == 1 ? "2" : "1"),
            ("Cfd__SiloPort", Invariant($"{port + 1}")),
            ("Cfd__ClientPort", Invariant($"{port + 2}")),
            // The second silo has narrower vectors than the first, and the third has none.
            ("DOTNET_EnableAVX512", Number(part) == 2 ? "0" : "1"),
            ("DOTNET_EnableAVX2", Number(part) == 3 ? "0" : "1")
        );
        processes[part] = process;
        process.OutputDataReceived += Note;
        process.ErrorDataReceived += Note;
        process.BeginOutputReadLine();
        process.BeginErrorReadLine();

        void Note(object sender, DataReceivedEventArgs line)
        {
            lock (logs)
                logs[part].AppendLine(line.Data);
        }
    }

    public async Task<bool> Answers(string part, string path)
    {
        try
        {
            using var patience = new CancellationTokenSource(TimeSpan.FromSeconds(5));
            var url = Invariant($"http://127.0.0.1:{HttpPort(part)}{path}");
            using var reply = await http.GetAsync(url, patience.Token);
            return reply.StatusCode == HttpStatusCode.OK;
        }
        catch (Exception failure) when (failure is HttpRequestException or OperationCanceledException)
        {
            return false;
        }
    }

    /// <summary>Signals a part, and the processes that it has started.</summary>
    public async Task Signal(string part, string signal)
    {
        if (processes.GetValueOrDefault(part) is { HasExited: true })
            return;
        var id = processes.GetValueOrDefault(part)?.Id ?? servers.ProcessId(part);
        await Cfd.Finish(Cfd.StartAny(["sh", "-c", Invariant($"kill -{signal} {id} $(pgrep -P {id})")]));
    }

    /// <summary>Silences the connections between a silo or the gateway and a part that it connects to.</summary>
    public async Task Cut(string part, string other)
    {
        await network.Drop(Group(part), Ports(other));
        if (Silos.Contains(part) && Silos.Contains(other))
            await network.Drop(Group(other), Ports(part));
    }

    public Task Heal() => network.Heal();

    public async Task<string> AskRedis(params string[] command)
    {
        string[] client = ["redis-cli", "-p", Invariant($"{servers.RedisPort}")];
        var password = ("REDISCLI_AUTH", servers.Read("secret").Trim());
        var run = await Cfd.Finish(Cfd.StartAny([.. network.Enter, .. client, .. command], null, password));
        Assert.True(run.Exit == 0, run.Errors);
        return run.Output;
    }

    /// <summary>The number of silos that the membership table in Redis has as active.</summary>
    public async Task<int> ActiveSilos() =>
        (await AskRedis("HVALS", "cfd/members")).Split('\n').Count(row => row.Contains(ActiveStatus));

    public async ValueTask DisposeAsync()
    {
        foreach (var process in processes.Values)
        {
            process.Kill();
            await process.WaitForExitAsync();
        }
        foreach (var part in logs.Keys)
        {
            var lines = Log(part).Split('\n').TakeLast(LogLines).Select(line => string.Concat(line.Take(LogColumns)));
            output.WriteLine($"{part}:\n{string.Join('\n', lines)}");
        }
        await Signal(Redis, "CONT");
        await Signal(Postgres, "CONT");
        await servers.DisposeAsync();
        http.Dispose();
        network.Dispose();
    }

    /// <summary>Silos count from 1, and the gateway is 0.</summary>
    private static int Number(string part) =>
        part == TheGateway ? 0 : int.Parse(part["silo".Length..], CultureInfo.InvariantCulture);

    private static int Group(string part) => FirstGroup + Number(part);

    private int HttpPort(string part) => servers.Port + (LocalCluster.PortsOfASilo * Number(part));

    private int[] Ports(string part) =>
        part switch
        {
            Redis => [servers.RedisPort],
            Postgres => [servers.PostgresPort],
            _ => [HttpPort(part) + 1, HttpPort(part) + 2],
        };
}
