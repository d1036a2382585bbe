using System.Text;
using CfdCluster.Contracts.Jobs;
using CfdCluster.Silo.Storage;
using CfdCluster.Silo.Storage.Migrations;
using Microsoft.Data.Sqlite;

namespace CfdCluster.Silo.Tests.Storage;

public sealed class SqliteStoreTests : StoreTests, IDisposable
{
    private readonly ScratchFolder folder = new();

    private string StoreFile => Path.Combine(folder.Path, "cfd.db");

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("PRAGMA max_page_count = 1", "disk is full")]
    [InlineData("PRAGMA query_only = ON", "readonly")]
    public async Task A_store_that_takes_no_writes_is_not_ready_until_it_takes_them(string fault, string reason)
    {
        using var database = await Open();
        var text = new string('x', 100_000);

        // The setting is one connection's, and the store closes its connections after a lasting error.
        SqliteConnection.ClearAllPools();
        await Script(database, fault);
        await AssertLasting(reason, () => Add("m", text));
        Assert.False(await Tenants.IsReady());
        await Add("m", text);
        Assert.True(await Tenants.IsReady());
    }

    [Fact]
    public async Task A_corrupt_file_is_a_lasting_error()
    {
        (await Open()).Dispose();
        var bytes = await File.ReadAllBytesAsync(StoreFile);
        bytes.AsSpan(4096).Fill(0xAB);
        await File.WriteAllBytesAsync(StoreFile, bytes);
        using var database = await CreateEmpty();
        Use(database);
        await AssertLasting("malformed", () => Tenants.Find("a"));
        Assert.False(await Tenants.IsReady());
    }

    [Fact]
    public async Task Writers_that_wait_for_a_lock_all_end_by_their_deadline_and_write_nothing_later()
    {
        using var database = await Open();
        using (var other = new SqliteConnection($"Data Source={StoreFile};Pooling=false"))
        {
            other.Open();
            using var held = other.BeginTransaction();
            await Task.WhenAll(Enumerable.Range(0, 4).Select(index => AssertPassing(() => Add($"m{index}", "1"))));
        }
        await Add("later", "1");
        Assert.Equal("later", Assert.Single(await Models.List("a")).Name);
    }

    [Theory]
    [InlineData(2)]
    [InlineData(3)]
    public async Task What_is_removed_cannot_be_read_in_the_files(int seed)
    {
        using var database = await Open();
        var random = new Random(seed);
        var model = await Add("kept", Text("kept-model"));
        await Add("gone", Text("gone-model"));
        var others = await Add("others", Text("other-tenant"), tenant: "b");
        string[] ids = [.. Enumerable.Range(0, 12).Select(index => $"job{index:00}")];
        var work = ids.Select(id => (Id: id, Model: model, Tenant: "a")).ToList();
        work.Add(("other-tenant", others, "b"));

        // Rows of many sizes that grow in no order make SQLite move them between pages.
        foreach (var job in work)
        {
            var shards = Enumerable.Range(0, 40).Select(first => new Shard(first, 1, Bytes($"{job.Id}-text")));
            await Start(job.Id, job.Model, [.. shards], tenant: job.Tenant);
        }
        var finishing = work.SelectMany(job => Enumerable.Range(0, 40).Select(first => (job, first))).ToArray();
        random.Shuffle(finishing);
        foreach (var (job, first) in finishing)
            await AddRun(job.Id, job.Model, first, Run(first, Line(Text($"{job.Id}-text"))), job.Tenant);

        random.Shuffle(ids);
        foreach (var id in ids)
            await AssertErases($"{id}-text", () => Jobs.Remove("a", id));
        await AssertErases("gone-model", () => Models.Remove("a", "gone", null));
        await AssertErases("other-tenant", () => Tenants.Remove("b"));
        Assert.True(IsInFiles("kept-model"));

        string Text(string word) => string.Concat(Enumerable.Repeat(word, 1 + random.Next(1 << random.Next(10))));

        byte[] Bytes(string word) => Encoding.UTF8.GetBytes(Text(word));

        async Task AssertErases(string word, Func<Task> remove)
        {
            Assert.True(IsInFiles(word), word);
            await remove();
            await Wait.Until(async () =>
            {
                await database.Purger.FinishAll(default);
                return !IsInFiles(word);
            });
        }
    }

    [Fact]
    public async Task What_was_deleted_under_schema_1_is_erased_by_the_upgrade()
    {
        using var database = await CreateSchema1();
        var name = string.Concat(Enumerable.Repeat("long-gone", 10_000));
        await database.Read(session => session.Run($"INSERT INTO tenants VALUES ('a', {name}, 0, 0, 1, 1, 1, 1)"));
        await Script(database, "PRAGMA secure_delete = OFF; DELETE FROM tenants; PRAGMA wal_checkpoint(TRUNCATE)");
        Assert.True(IsInFiles("long-gone"));
        await Schema.Migrate(database);
        Assert.False(IsInFiles("long-gone"));
    }

    private protected override Task<Database> CreateEmpty() => Task.FromResult(Database.Sqlite(StoreFile));

    /// <summary>Another process reads them, since closing a file here would drop this process's locks on it.</summary>
    private bool IsInFiles(string word)
    {
        using var grep = Cfd.StartAny(["grep", "-rqF", word, folder.Path]);
        grep.WaitForExit();
        return grep.ExitCode == 0;
    }
}
