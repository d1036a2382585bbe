using System.Text;
using CfdCluster.Contracts.Faults;
using CfdCluster.Contracts.Jobs;
using CfdCluster.Contracts.Models;
using CfdCluster.Contracts.Tenants;
using CfdCluster.Core;
using CfdCluster.Grammars;
using CfdCluster.Silo.Storage;
using CfdCluster.Silo.Storage.Migrations;
using CfdCluster.Silo.Storage.Tables;

namespace CfdCluster.Silo.Tests.Storage;

/// <summary>One suite for both databases.</summary>
public abstract partial class StoreTests
{
    private static readonly Shard[] Shards = [new(0, 2, [1, 2]), new(2, 1, [3])];

    private SqlTenantStore tenants = null!;
    private SqlModelStore models = null!;
    private SqlJobStore jobs = null!;
    private SqlJobResults results = null!;

    private protected SqlTenantStore Tenants => tenants;

    private protected SqlModelStore Models => models;

    private protected SqlJobStore Jobs => jobs;

    private protected SqlJobResults Results => results;

    [SkippableFact]
    public async Task Many_can_create_the_schema_at_once_and_a_newer_one_is_refused()
    {
        using var database = await CreateEmpty();
        await Task.WhenAll(Enumerable.Range(0, 8).Select(_ => Schema.Migrate(database)));
        Assert.Equal(
            Schema.Version,
            await database.Read(session => session.Number($"SELECT COUNT(*) FROM schema_versions"))
        );
        await database.Write(session => session.Run($"INSERT INTO schema_versions VALUES ({Schema.Version + 1}, 0)"));
        Assert.Contains(
            "newer cfd",
            (await Assert.ThrowsAsync<InputException>(() => Schema.Migrate(database))).Message
        );
    }

    [SkippableFact]
    public async Task Versions_count_up_and_a_number_is_never_used_again()
    {
        using var database = await Open();
        var added = await Task.WhenAll(
            Enumerable
                .Range(0, 6)
                .Select(index => Add("m", $"S -> 'a' # '); DROP TABLE versions; {index % 2}", $"upload {index}"))
        );
        Assert.Equal([1, 2, 3, 4, 5, 6], added.Select(model => model.Version).Order());
        Assert.Equal(added[0].Version, (await Add("m", "S -> 'a' # '); DROP TABLE versions; 0", "upload 0")).Version);
        Assert.Equal(2 * added[0].Bytes, await Stored());
        Assert.Equal(added[1].Hash, (await models.Find(new("a", added[1].Hash)))!.Hash());
        Assert.Null(await models.Find(new("b", added[1].Hash)));

        await models.Remove("a", "m", null);
        Assert.Equal((0, 0L), ((await models.List("a")).Length, await Stored()));
        Assert.Equal(7, (await Add("m", "S -> 'b'")).Version);
    }

    [SkippableFact]
    public async Task The_quota_holds_under_concurrent_writes()
    {
        using var database = await Open();
        await tenants.SetQuotas("a", Quotas.Default with { StoredBytes = 350 });
        var tries = Enumerable.Range(0, 8).Select(index => Add($"m{index}", $"{index}".PadRight(100))).ToList();
        Assert.Equal(Fault.Refused, (await Assert.ThrowsAsync<FaultException>(() => Task.WhenAll(tries))).Kind);
        Assert.Equal((3, 300L), ((await models.List("a")).Length, await Stored()));
    }

    [SkippableFact]
    public async Task Every_step_of_a_job_can_be_repeated_and_counts_once()
    {
        using var database = await Open();
        var model = await Add("m", "12345");
        foreach (var id in (string[])["j", "j", "k"])
            Assert.Equal("j", await Submit(id, model, "key", "request"));
        Assert.Equal(
            Fault.Conflict,
            (await Assert.ThrowsAsync<FaultException>(() => jobs.Earlier("a", "key", "another"))).Kind
        );
        await models.Remove("a", "m", null);
        Assert.NotNull(await models.Find(new("a", model.Hash)));

        var taken = await Task.WhenAll(Enumerable.Range(0, 5).Select(_ => AddRun("j", model, 2, Run(2, Error))));
        Assert.Single(taken, isTaken => isTaken);
        Assert.Equal(new long[] { 0 }, await results.Pending("j", -1, 10));
        Assert.Null(await results.Read("j", 1));
        Assert.Null(await results.Inputs("j", 2));
        Assert.True(await AddRun("j", model, 0, Run(0, Line("a"), Line("b"))));
        Assert.False(await AddRun("j", model, 0, Run(0, Line("c"), Line("d"))));
        var all = $"{Line("a")}\n{Line("b")}\n{Error}\n";
        Assert.Equal(all, await ReadAll("j", 0));
        Assert.True(Assert.Single(await jobs.List("a")) is { State: JobState.Done, Inputs: 3, Done: 3, Errors: 1 });
        Assert.Equal(5 + 3 + all.Length, await Stored());
        Assert.Null(await jobs.Find("b", "j"));

        await jobs.Remove("a", "j");
        Assert.Equal(0, await Stored());
    }

    [SkippableFact]
    public async Task A_cancelled_job_takes_no_more_results()
    {
        using var database = await Open();
        var model = await Add("m", "1");
        await Submit("j", model, null, "request");
        Assert.Equal([("a", "j")], await jobs.Running());
        await jobs.End("j", JobState.Cancelled);
        Assert.False(await AddRun("j", model, 2, Run(2, Error)));
        Assert.True((await jobs.Find("a", "j"))!.Info is { State: JobState.Cancelled, Done: 0, Finished: not null });
        Assert.Empty(await jobs.Running());
    }

    [SkippableFact]
    public async Task Sweeping_takes_only_what_was_left_behind()
    {
        using var database = await Open();
        var (kept, unnamed) = (await Add("m", "123"), await Add("sha-1", "4567"));
        await jobs.Open("a", "j", unnamed, "");
        await jobs.Append("a", "j", Shards);
        foreach (var (hours, stored) in ((int, long)[])[(-1, 10), (1, kept.Bytes)])
        {
            await models.Sweep(DateTimeOffset.UtcNow.AddHours(hours));
            await jobs.Sweep(DateTimeOffset.UtcNow.AddHours(hours));
            Assert.Equal(stored, await Stored());
        }
    }

    [SkippableFact]
    public async Task Removing_a_tenant_takes_all_of_its_rows()
    {
        using var database = await Open();
        Assert.False(await tenants.TryAdd("c", "Ann", Quotas.Default, null));
        await Submit("j", await Add("m", "1"), null, "request");
        await tenants.Remove("a");
        Assert.Equal(
            0,
            await database.Read(session =>
                session.Number(
                    $"""
                    SELECT (SELECT COUNT(*) FROM api_keys) + (SELECT COUNT(*) FROM sources) + (SELECT COUNT(*) FROM
                      versions) + (SELECT COUNT(*) FROM shards)
                    """
                )
            )
        );
        Assert.Equal("Bo", Assert.Single(await tenants.List()).Name);
    }

    private protected abstract Task<Database> CreateEmpty();

    private protected void Use(Database database)
    {
        tenants = new(database);
        models = new(database);
        jobs = new(database);
        results = new(database);
    }

    private protected async Task<Database> Open()
    {
        var database = await CreateEmpty();
        await Schema.Migrate(database);
        Use(database);
        Assert.True(
            await tenants.TryAdd("a", "Ann", Quotas.Default, ApiKeys.New("a").Record)
                && await tenants.TryAdd("b", "Bo", Quotas.Default, null)
        );
        return database;
    }

    private async Task<long> Stored() => (await tenants.Find("a"))!.StoredBytes;

    private protected Task<ModelInfo> Add(string name, string text, string? upload = null, string tenant = "a")
    {
        var source = new ModelSource(GrammarKind.Instance, new("g.cfg", Encoding.UTF8.GetBytes(text)), Start: "S");
        return models.Add(
            tenant,
            new(name, 0, source.Kind.Name, source.Hash(), source.Bytes, default, new() { ["rules"] = 1 }, 2, 3),
            source,
            upload ?? ApiKeys.NewId()
        );
    }

    private protected async Task<string> Submit(string id, ModelInfo model, string? key, string request)
    {
        await jobs.Open("a", id, model, "task=z");
        await jobs.Append("a", id, Shards);
        return await jobs.Seal("a", id, key, request);
    }
}
