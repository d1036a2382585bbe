using System.Text.Json;
using CfdCluster.Client;
using CfdCluster.Grains.Compute;
using Microsoft.AspNetCore.Routing;

namespace CfdCluster.Gateway.Tests;

public class AccessTests(TestServer server) : IClassFixture<TestServer>
{
    private IEnumerable<(string Method, string Pattern)> Routes =>
        from endpoint in ((IEndpointRouteBuilder)server.App)
            .DataSources.SelectMany(source => source.Endpoints)
            .OfType<RouteEndpoint>()
        where endpoint.RoutePattern.RawText!.StartsWith("/v1", StringComparison.Ordinal)
        select (
            endpoint.Metadata.GetRequiredMetadata<HttpMethodMetadata>().HttpMethods.Single(),
            endpoint.RoutePattern.RawText!.TrimEnd('/')
        );

    [Fact]
    public async Task No_route_gives_anything_to_no_key_a_revoked_key_or_another_tenants_key()
    {
        var (revoked, before) = await server.NewTenant(name: "owner");
        var key = await before.Tenants.AddKeyAsync(revokeOthers: true);
        var (owner, (stranger, _)) = (server.Client(key.Key), await server.NewTenant());
        await owner.Models.AddAsync("secret", Folders.Example("english.pcfg"));
        var job = await owner.Jobs.SubmitAsync("secret", Folders.Example("sentences.txt"), Tasks.Best);

        Assert.InRange(Routes.Count(), 25, 100);
        foreach (var (method, pattern) in Routes)
        {
            var path = pattern
                .Replace("{model}", "secret")
                .Replace("{id}", job.Id)
                .Replace("{name}", "owner")
                .Replace("{key}", key.Id);
            var body = method is "GET" or "DELETE" ? null : "{}";
            foreach (var bad in (string?[])[null, revoked, key.Key![..^4] + "0000"])
                Assert.True(
                    await server.Send(method, path, bad, body) is { Status: 401, Type: "application/problem+json" },
                    $"{method} {path}"
                );

            // A name that is the owner's is unknown to the stranger, and a route with no name shows the stranger's own
            // things.
            var reply = await server.Send(method, path, stranger, body);
            var expected =
                pattern.StartsWith("/v1/tenants", StringComparison.Ordinal) || pattern == "/v1/backup" ? 401
                : method == "POST" && pattern is "/v1/models" or "/v1/models/{model}" ? 400
                : pattern.Contains('{') ? 404
                : 200;
            Assert.True(reply.Status == expected, $"{method} {path}: {reply}");
            if (expected == 200)
                Assert.DoesNotMatch($"secret|owner|{job.Id}|{key.Id}", reply.Body);
        }
        Assert.Equal(4, await owner.Jobs.ReadResultsAsync(job.Id).CountAsync());
        Assert.Single(await owner.Models.ListAsync());
    }

    [Fact]
    public async Task Every_route_is_in_the_openapi_document()
    {
        using var document = JsonDocument.Parse((await server.Send("GET", "/openapi/v1.json", null)).Body);
        Assert.All(Routes, route =>
            Assert.NotEmpty(
                document
                    .RootElement.GetProperty("paths")
                    .GetProperty(route.Pattern)
                    .GetProperty(route.Method.ToLowerInvariant())
                    .GetProperty("summary")
                    .GetString()!
            )
        );
    }

    [Fact]
    public async Task One_tenants_memo_is_not_anothers_and_keys_are_stored_as_hashes()
    {
        foreach (var (key, client) in await Task.WhenAll(server.NewTenant(), server.NewTenant()))
        {
            await client.Models.AddAsync("car", Folders.Example("car.bif"));
            foreach (var computed in (int[])[1, 0])
                Assert.Equal(
                    computed,
                    (await client.InferAsync("car", options: new() { Stats = true })).Stats!.Computed
                );
            foreach (
                var file in Directory
                    .GetFiles(server.Folder.Path, "cfd.db*")
                    .Where(file => !file.EndsWith("shm", StringComparison.Ordinal))
            )
                Assert.Equal(1, (await Cfd.Finish(Cfd.StartAny(["grep", "-q", key[^64..], file]))).Exit);
        }
    }

    [Fact]
    public async Task Each_quota_answers_with_its_reason()
    {
        var (key, client) = await server.NewTenant(
            new()
            {
                StoredBytes = 2000,
                QueryOperations = 2000,
                Concurrency = 50,
            },
            "limited"
        );
        await client.Models.AddAsync("en", Folders.Example("english.pcfg"));
        Assert.Contains(
            "quota of 2 KB",
            (
                await Assert.ThrowsAsync<RefusedException>(() =>
                    client.Models.AddAsync("car", Folders.Example("car.bif"))
                )
            ).Message
        );
        Assert.True(
            await server.Send("POST", "/v1/models/en/query", key, string.Join(' ', Enumerable.Repeat("duck", 40)))
                is { Status: 413, Body: var body }
                && body.Contains("quota for one query")
        );

        var job = await client.Jobs.SubmitAsync("en", Folders.Example("sentences.txt"), Tasks.Marginals);
        await Wait.Until(async () => (job = await client.Jobs.GetAsync(job.Id)).State != "running");
        Assert.True(job.State == "failed" && job.Message!.Contains("quota of 2 KB"), job.Message);

        await server.Admin.Tenants.SetQuotasAsync("limited", new() { RequestsPerSecond = 0.001 });
        await server.Send("GET", "/v1/me", key);
        Assert.True(await server.Send("GET", "/v1/me", key) is { Status: 429, HasRetryAfter: true });
    }

    [Fact]
    public async Task A_caller_who_leaves_stops_costing_compute_and_gives_back_its_place()
    {
        var (key, client) = await server.NewTenant(new() { Concurrency = 1, QueryOperations = 1e15 });
        await client.Models.AddAsync("dense", server.Folder.Write("dense.pcfg", Samples.DenseGrammar(30)));
        var pool = ((SiloCompute)server.App.Services.GetService(typeof(SiloCompute))!).Pool;
        var before = pool.OperationsDone;
        using var leave = new CancellationTokenSource();
        var query = server.Send(
            "POST",
            "/v1/models/dense/query?split=none",
            key,
            string.Join(' ', Samples.Words(2000)),
            cancellation: leave.Token
        );
        await Wait.Until(() => pool.OperationsDone > before || query.IsCompleted);
        Assert.True(
            await server.Send("POST", "/v1/models/dense/query", key, "w1") is { Status: 429, HasRetryAfter: true }
        );

        await leave.CancelAsync();
        await Wait.Until(async () =>
            pool.IsIdle && (await server.Send("POST", "/v1/models/dense/query", key, "w1")).Status == 200
        );
        Assert.InRange(pool.OperationsDone - before, 1, 900 * Math.Pow(2000, 3) / 6 / 4);
    }

    [Fact]
    public async Task With_no_admin_key_only_the_servers_own_host_and_origin_are_answered()
    {
        await using var single = new TestServer { AdminKey = null };
        await single.InitializeAsync();
        Assert.Equal(
            200,
            (await single.Send("GET", "/v1/models", null, header: ("Origin", single.Url.OriginalString))).Status
        );
        foreach (
            var header in ((string, string)[])
                [
                    ("Host", "example.com"),
                    ("Origin", "http://example.com"),
                    ("Origin", "http://127.0.0.1:1"),
                    ("Origin", "null"),
                ]
        )
            Assert.Equal(403, (await single.Send("GET", "/v1/models", null, header: header)).Status);
        Assert.Contains(
            "CFD_ADMIN_KEY",
            (await Assert.ThrowsAsync<ServerException>(() => single.Admin.Tenants.AddAsync("x"))).Message
        );
    }
}
