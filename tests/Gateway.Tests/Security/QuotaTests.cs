using CfdCluster.Grains.Compute;
using Microsoft.Extensions.DependencyInjection;

namespace CfdCluster.Gateway.Tests;

[Collection(nameof(SharedServer))]
public class QuotaTests(TestServer server)
{
    [Fact]
    public async Task Neither_a_model_nor_a_jobs_results_can_pass_the_quota_of_stored_bytes()
    {
        var (_, client) = await server.NewTenant(new() { StoredBytes = 2000 });
        await client.Models.AddAsync("en", Folders.Example("english.pcfg"));
        var refusal = await Assert.ThrowsAsync<RefusedException>(() =>
            client.Models.AddAsync("car", Folders.Example("car.bif"))
        );
        Assert.Contains("quota of 2 KB", refusal.Message);

        var submitted = await client.Jobs.SubmitAsync("en", Folders.Example("sentences.txt"), Tasks.Marginals);
        await Wait.Until(async () => await client.Jobs.GetAsync(submitted.Id) is not { State: "running" });
        var ended = await client.Jobs.GetAsync(submitted.Id);
        Assert.Equal("failed", ended.State);
        Assert.Contains("quota of 2 KB", ended.Message);
    }

    [Fact]
    public async Task A_query_past_the_quota_of_operations_is_refused()
    {
        var (key, client) = await server.NewTenant(new() { QueryOperations = 2000 });
        await client.Models.AddAsync("en", Folders.Example("english.pcfg"));
        var sentence = string.Join(' ', Enumerable.Repeat("duck", 40));
        var reply = await server.Send("POST", "/v1/models/en/query", key, sentence);
        Assert.Equal(413, reply.Status);
        Assert.Contains("quota for one query", reply.Body);
    }

    [Fact]
    public async Task A_lowered_rate_holds_at_once()
    {
        var (key, _) = await server.NewTenant(name: "limited");
        Assert.Equal(200, (await server.Send("GET", "/v1/me", key)).Status);
        await server.Admin.Tenants.SetQuotasAsync("limited", new() { RequestsPerSecond = 0.001 });
        await server.Send("GET", "/v1/me", key);
        Assert.True(await server.Send("GET", "/v1/me", key) is { Status: 429, HasRetryAfter: true });
    }

    [Fact]
    public async Task A_caller_who_leaves_stops_costing_compute_and_gives_back_its_place()
    {
        const int Labels = 30;
        const int Tokens = 2000;
        var (key, client) = await server.NewTenant(new() { Concurrency = 1, QueryOperations = 1e15 });
        await client.Models.AddAsync("dense", server.Folder.Write("dense.pcfg", Samples.DenseGrammar(Labels)));
        var pool = server.App.Services.GetRequiredService<SiloCompute>().Pool;

        // The server is shared, so an earlier test's job may still be computing.
        await Wait.Until(() => pool.IsIdle);
        var before = pool.OperationsDone;
        using var leave = new CancellationTokenSource();
        var sentence = string.Join(' ', Samples.Words(Tokens));
        var query = server.Send("POST", "/v1/models/dense/query?split=none", key, sentence, cancellation: leave.Token);
        await Wait.Until(() => query.IsCompleted || pool.OperationsDone > before);
        Assert.True(await SmallQuery() is { Status: 429, HasRetryAfter: true });

        await leave.CancelAsync();
        await Wait.Until(async () => pool.IsIdle && await SmallQuery() is { Status: 200 });
        var wholeQuery = Labels * Labels * Math.Pow(Tokens, 3) / 6;
        Assert.InRange(pool.OperationsDone - before, 1, wholeQuery / 4);

        Task<TestServer.Reply> SmallQuery() => server.Send("POST", "/v1/models/dense/query", key, "w1");
    }
}
