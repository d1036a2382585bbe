using System.Globalization;
using Xunit;
using static System.FormattableString;

namespace CfdCluster.TestKit;

/// <summary>Real processes from <c>deploy/local-cluster</c>, in a folder and on ports of their own.</summary>
internal sealed class LocalCluster : IAsyncDisposable
{
    /// <summary>The script gives three ports to each silo, after three for the gateway, Redis and PostgreSQL.</summary>
    public const int PortsOfASilo = 3;

    private const int MostSilos = 5;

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

    public int Port { get; } = Ports.FreeRun(PortsOfASilo * (1 + MostSilos));

    public int RedisPort => Port + 1;

    public int PostgresPort => Port + 2;

    public Uri Url => new(Invariant($"http://127.0.0.1:{Port}"));

    public string Postgres =>
        Invariant($"Host=127.0.0.1;Port={PostgresPort};Username=cfd;Password={Secret};Database=postgres");

    public string Redis => Invariant($"127.0.0.1:{RedisPort},password={Secret}");

    private string Secret => Read("secret");

    public Uri SiloUrl(int silo) => new(Invariant($"http://127.0.0.1:{Port + (PortsOfASilo * silo)}"));

    public string Read(string file) => File.ReadAllText(Path.Combine(folder.Path, file));

    /// <summary>The process of a part, such as <c>silo1</c>.</summary>
    public int ProcessId(string part) => int.Parse(Read($"{part}.pid").Split('\n')[0], CultureInfo.InvariantCulture);

    /// <summary>Runs the script, which must succeed.</summary>
    public async Task Run(string arguments, params (string, string?)[] more)
    {
        var script = Path.Combine(Folders.Repository, "deploy/local-cluster");
        (string, string?)[] settings =
        [
            ("CFD", string.Join(' ', Cfd.Command)),
            ("CFD_CLUSTER_DIR", folder.Path),
            ("CFD_CLUSTER_PORT", Invariant($"{Port}")),
            .. environment,
            .. more,
        ];
        var process = Cfd.StartAny([.. Prefix, "bash", script, .. arguments.Split(' ')], folder.Path, settings);
        var run = await Cfd.Finish(process);
        Assert.True(run.Exit == 0, run.Errors);
    }

    public async ValueTask DisposeAsync()
    {
        await Run("kill gateway silo1 silo2 silo3 silo4");
        await Run("down");
        folder.Dispose();
    }
}
