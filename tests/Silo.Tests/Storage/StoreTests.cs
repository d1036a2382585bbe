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

    private protected SqlTenantStore Tenants { get; private set; } = null!;

    private protected SqlModelStore Models { get; private set; } = null!;

    private protected SqlJobStore Jobs { get; private set; } = null!;

    private protected SqlJobResults Results { get; private set; } = null!;

    [SkippableFact]
    public async Task Many_can_create_the_schema_at_once_and_a_newer_one_is_refused()
    {
        using var database = await CreateEmpty();
        await Task.WhenAll(Enumerable.Range(0, 8).Select(_ => Schema.Migrate(database)));
        Assert.Equal(Schema.Version, await Count(database, "schema_versions"));
        await database.Write(session => session.Run($"INSERT INTO schema_versions VALUES ({Schema.Version + 1}, 0)"));
        var refusal = await Assert.ThrowsAsync<InputException>(() => Schema.Migrate(database));
        Assert.Contains("newer cfd", refusal.Message);
    }

    [SkippableFact]
    public async Task Versions_count_up_and_a_number_is_never_used_again()
    {
        using var database = await Open();
        const string Text = "S -> 'a' # '); DROP TABLE versions; ";
        var uploads = Enumerable.Range(0, 6).Select(index => Add("m", $"{Text}{index % 2}", $"upload {index}"));
        var added = await Task.WhenAll(uploads);
        Assert.Equal([1, 2, 3, 4, 5, 6], added.Select(model => model.Version).Order());
        Assert.Equal(added[0].Version, (await Add("m", $"{Text}0", "upload 0")).Version);
        Assert.Equal(2 * added[0].Bytes, await Stored());
        Assert.Equal(added[1].Hash, (await Models.Find(new("a", added[1].Hash)))!.Hash());
        Assert.Null(await Models.Find(new("b", added[1].Hash)));

        await Models.Remove("a", "m", null);
        Assert.Empty(await Models.List("a"));
        Assert.Equal(0, await Stored());
        Assert.Equal(7, (await Add("m", "S -> 'b'")).Version);
    }

    [SkippableFact]
    public async Task The_quota_holds_under_concurrent_writes()
    {
        using var database = await Open();
        await Tenants.SetQuotas("a", Quotas.Default with { StoredBytes = 350 });
        var tries = Enumerable.Range(0, 8).Select(index => Add($"m{index}", $"{index}".PadRight(100))).ToList();
        Assert.Equal(Fault.Refused, (await Assert.ThrowsAsync<FaultException>(() => Task.WhenAll(tries))).Kind);
        Assert.Equal(3, (await Models.List("a")).Length);
        Assert.Equal(300, await Stored());
    }

    [SkippableFact]
    public async Task Every_step_of_a_job_can_be_repeated_and_counts_once()
    {
        using var database = await Open();
        var model = await Add("m", "12345");
        foreach (var id in (string[])["j", "j", "k"])
            Assert.Equal("j", await Submit(id, model, "key", "request"));
        var reused = await Assert.ThrowsAsync<FaultException>(() => Jobs.Earlier("a", "key", "another"));
        Assert.Equal(Fault.Conflict, reused.Kind);
        await Models.Remove("a", "m", null);
        Assert.NotNull(await Models.Find(new("a", model.Hash)));

        var taken = await Task.WhenAll(Enumerable.Range(0, 5).Select(_ => AddRun("j", model, 2, Run(2, Error))));
        Assert.Single(taken, isTaken => isTaken);
        Assert.Equal(new long[] { 0 }, await Results.Pending("j", -1, 10));
        Assert.Null(await Results.Read("j", 1));
        Assert.Null(await Results.Inputs("j", 2));
        Assert.True(await AddRun("j", model, 0, Run(0, Line("a"), Line("b"))));
        Assert.False(await AddRun("j", model, 0, Run(0, Line("c"), Line("d"))));
        var all = $"{Line("a")}\n{Line("b")}\n{Error}\n";
        Assert.Equal(all, await ReadAll("j", 0));
        Assert.True(Assert.Single(await Jobs.List("a")) is { State: JobState.Done, Inputs: 3, Done: 3, Errors: 1 });
        Assert.Equal(5 + 3 + all.Length, await Stored());
        Assert.Null(await Jobs.Find("b", "j"));

        await Jobs.Remove("a", "j");
        Assert.Equal(0, await Stored());
    }

    [SkippableFact]
    public async Task A_cancelled_job_takes_no_more_results()
    {
        using var database = await Open();
        var model = await Add("m", "1");
        await Submit("j", model, null, "request");
        Assert.Equal([("a", "j")], await Jobs.Running());
        await Jobs.End("j", JobState.Cancelled);
        Assert.False(await AddRun("j", model, 2, Run(2, Error)));
        Assert.True((await Jobs.Find("a", "j"))!.Info is { State: JobState.Cancelled, Done: 0, Finished: not null });
        Assert.Empty(await Jobs.Running());
    }

    [SkippableFact]
    public async Task Sweeping_takes_only_what_was_left_behind()
    {
        using var database = await Open();
        var kept = await Add("m", "123");
        var unnamed = await Add("sha-1", "4567");
        await Jobs.Open("a", "j", unnamed, "");
        await Jobs.Append("a", "j", Shards);
        await SweepBefore(DateTimeOffset.UtcNow.AddHours(-1));
        Assert.Equal(10, await Stored());
        await SweepBefore(DateTimeOffset.UtcNow.AddHours(1));
        Assert.Equal(kept.Bytes, await Stored());

        async Task SweepBefore(DateTimeOffset time)
        {
            await Models.Sweep(time);
            await Jobs.Sweep(time);
        }
    }

    [SkippableFact]
    public async Task Removing_a_tenant_takes_all_of_its_rows()
    {
        using var database = await Open();
        Assert.False(await Tenants.TryAdd("c", "Ann", Quotas.Default, null));
        await Submit("j", await Add("m", "1"), null, "request");
        await Tenants.Remove("a");
        foreach (var table in (string[])["api_keys", "sources", "versions", "shards"])
            Assert.Equal(0, await Count(database, table));
        Assert.Equal("Bo", Assert.Single(await Tenants.List()).Name);
    }

    private protected abstract Task<Database> CreateEmpty();

    private protected void Use(Database database)
    {
        Tenants = new(database);
        Models = new(database);
        Jobs = new(database);
        Results = new(database);
    }

    private protected async Task<Database> Open()
    {
        var database = await CreateEmpty();
        await Schema.Migrate(database);
        Use(database);
        Assert.True(await Tenants.TryAdd("a", "Ann", Quotas.Default, ApiKeys.New("a").Record));
        Assert.True(await Tenants.TryAdd("b", "Bo", Quotas.Default, null));
        return database;
    }

    private async Task<long> Stored() => (await Tenants.Find("a"))!.StoredBytes;

    private protected Task<ModelInfo> Add(string name, string text, string? upload = null, string tenant = "a")
    {
        var source = new ModelSource(GrammarKind.Instance, new("g.cfg", Encoding.UTF8.GetBytes(text)), Start: "S");
        return Models.Add(
            tenant,
            new(name, 0, source.Kind.Name, source.Hash(), source.Bytes, default, new() { ["rules"] = 1 }, 2, 3),
            source,
            upload ?? ApiKeys.NewId()
        );
    }

    private protected async Task<string> Submit(string id, ModelInfo model, string? key, string request)
    {
        await Jobs.Open("a", id, model, "task=z");
        await Jobs.Append("a", id, Shards);
        return await Jobs.Seal("a", id, key, request);
    }
}
