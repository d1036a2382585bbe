using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;
using System.Text;
using CfdCluster.Client;
using Npgsql;

namespace CfdCluster.Cli.Tests;

/// <summary>Backups that are taken while a job writes, and servers that start from them.</summary>
[Collection(nameof(Processes))]
public sealed class BackupTests(SharedServers servers) : IDisposable
{
    private const int Rows = 300;

    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task The_admin_backs_up_a_busy_server_and_its_job_ends_alike_in_the_copy()
    {
        var server = await servers.WithTenants();
        using var admin = new CfdClient(server.Url, servers.AdminKey);
        var key = (await admin.Tenants.AddAsync("backed-up")).Key!;
        using var output = new ScratchFolder();
        var copy = Path.Combine(output.Path, "copy.db");
        Assert.Equal(1, (await Cfd.Run($"backup {copy} --server {server.Url} --api-key {key}")).Exit);
        Assert.Empty(Directory.GetFiles(output.Path));

        var id = await StartJob(server.Url, key);
        await admin.Tenants.BackupAsync(copy);
        Assert.Equal([copy], Directory.GetFiles(output.Path));
        Assert.Empty(Directory.GetFiles(server.Folder.Path, "*backup*"));
        if (!OperatingSystem.IsWindows())
            Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, File.GetUnixFileMode(copy));

        await using var restored = new ServeProcess([], ("CFD_ADMIN_KEY", servers.AdminKey));
        File.Copy(copy, Path.Combine(restored.Folder.Path, "cfd.db"));
        await restored.Start();
        Assert.Equal(await Digest(server.Url, key, id), await Digest(restored.Url, key, id));
    }

    [Fact]
    public async Task The_single_user_can_back_up_but_not_over_the_store_or_a_folder()
    {
        var server = await servers.SingleUser();
        string[] badPaths = [Path.Combine(server.Folder.Path, "cfd.db"), folder.Path, $"{folder.Path}/no/x"];
        foreach (var bad in badPaths)
        {
            var refused = await Cfd.Run($"backup {bad} --server {server.Url}");
            Assert.True(refused.Exit == 1 && refused.Errors.StartsWith(bad, StringComparison.Ordinal), refused.Errors);
        }
        var copy = folder.Write("copy.db", "an older backup");
        Assert.Equal(0, (await Cfd.Run($"backup {copy} --server {server.Url}")).Exit);
        Assert.StartsWith("SQLite format 3", await File.ReadAllTextAsync(copy));
    }

    [Fact]
    public async Task A_backup_that_breaks_off_leaves_the_older_file_and_no_other()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        var copy = folder.Write("copy.db", "an older backup");
        var running = Cfd.Run($"backup {copy} --server {listener.LocalEndpoint}");
        using (var connection = await listener.AcceptSocketAsync())
        {
            await connection.ReceiveAsync(new byte[4096]);
            await connection.SendAsync(
                "HTTP/1.1 200 OK\r\nContent-Type: application/vnd.sqlite3\r\nContent-Length: 99\r\n\r\nSQL"u8.ToArray()
            );
        }
        Assert.Contains("broke off", (await running).Errors);
        Assert.Equal([copy], Directory.GetFiles(folder.Path));
        Assert.Equal("an older backup", await File.ReadAllTextAsync(copy));
    }

    [SkippableFact]
    public async Task A_cluster_names_pg_dump_and_its_job_ends_alike_in_a_restored_dump()
    {
        Folders.Require(Folders.IsInstalled("pg_dump"), "pg_dump is not installed");
        await using var cluster = new LocalCluster(("Cfd__Threads", "1"));
        await using var restored = new LocalCluster();
        await Task.WhenAll(cluster.Run("up 1"), restored.Run("start postgres"));
        var dump = Path.Combine(folder.Path, "cfd.dump");
        Assert.Contains("pg_dump", (await Cfd.Run($"backup {dump} --server {cluster.Url}")).Errors);
        Assert.Empty(Directory.GetFiles(folder.Path));

        var id = await StartJob(cluster.Url, null);
        await RunTool(cluster, "pg_dump", "-Fc", "-f", dump);
        await RunTool(restored, "pg_restore", dump);
        await restored.Run("up 1");
        Assert.Equal(await Digest(cluster.Url, null, id), await Digest(restored.Url, null, id));
    }

    private static async Task RunTool(LocalCluster cluster, params string[] command)
    {
        var store = new NpgsqlConnectionStringBuilder(cluster.Postgres);
        var target = $"host={store.Host} port={store.Port} user={store.Username} dbname={store.Database}";
        var run = await Cfd.Finish(Cfd.StartAny([.. command, "-d", target], null, ("PGPASSWORD", store.Password)));
        Assert.True(run.Exit == 0, run.Errors);
    }

    /// <summary>Waits for a job's results, checks that each is there once, and returns their hash.</summary>
    private static async Task<byte[]> Digest(Uri server, string? key, string id)
    {
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false }) { Timeout = Cfd.Patience };
        http.DefaultRequestHeaders.Authorization = key is null ? null : new("Bearer", key);
        var text = await http.GetStringAsync($"{server}v1/jobs/{id}/results?wait=true");
        var lines = text.Split('\n', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
        Assert.Equal(
            Enumerable.Range(1, Rows).Select(line => $"{{\"line\":{line}"),
            lines.Select(line => line[..line.IndexOf(',')])
        );
        return SHA256.HashData(Encoding.UTF8.GetBytes(string.Concat(lines)));
    }

    /// <summary>Returns once the job has begun to store its results, which takes it many transactions.</summary>
    private async Task<string> StartJob(Uri server, string? key)
    {
        using var client = new CfdClient(server, key);
        await client.Models.AddAsync("car", Folders.Example("car.bif"));
        var rows = folder.Write("rows.jsonl", string.Concat(Enumerable.Repeat("{}\n", Rows)));
        var job = await client.Jobs.SubmitAsync("car", rows, Tasks.Z, new() { Samples = 500 });
        await Wait.Until(async () => (await client.Jobs.GetAsync(job.Id)).Done > 0);
        return job.Id;
    }
}
