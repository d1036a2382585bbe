using CfdCluster.Contracts.Faults;
using CfdCluster.Contracts.Tenants;
using CfdCluster.Core.Queries;

namespace CfdCluster.Gateway;

internal static class TenantRoutes
{
    private const int MostKeys = 32;

    private static readonly Takes KeyOptions = new(
        new Parameter("revoke-others", null, "Rotate: the new key becomes the only one")
    );

    public static void Map(RouteGroupBuilder api)
    {
        MapAccount(api.MapGroup("/me").WithTags("Own account"), (http, _) => Task.FromResult(http.Caller().Tenant));

        var tenants = api.MapGroup("/tenants").WithTags("Tenants").WithMetadata(new AdminOnly());
        tenants
            .MapGet("", (HttpContext http, IGrainFactory _) => http.Call(Directory(http).List))
            .WithSummary("List the tenants");
        var one = tenants.MapGroup("/{name}");
        one.MapPost("", Add)
            .Produces<NewKey>(StatusCodes.Status201Created)
            .WithSummary("Add a tenant. Its key is shown this once");
        one.MapDelete("", Remove)
            .Produces(StatusCodes.Status204NoContent)
            .WithSummary("Remove a tenant and all that it has stored");
        one.MapPatch("/quotas", SetQuotas).WithSummary("Change some quotas");
        MapAccount(one, (http, name) => FindId(http, name!));
        BackupRoute.Map(api);
    }

    /// <summary>What a tenant may do to its own account, and the administrator to any.</summary>
    private static void MapAccount(RouteGroupBuilder account, Func<HttpContext, string?, Task<string>> findId)
    {
        account
            .MapGet("", async (HttpContext http, IGrainFactory _) =>
                await http.Call(Grain(http, await Id(http)).Describe)
            )
            .WithSummary("A tenant's quotas, stored bytes and keys");
        account
            .MapPost("/keys", async (HttpContext http, IGrainFactory _) => await AddKey(http, await Id(http)))
            .WithMetadata(KeyOptions)
            .WithSummary("Add a key. It is shown this once");
        account
            .MapDelete("/keys/{key}", async (HttpContext http, string key) =>
            {
                var tenant = Grain(http, await Id(http));
                await http.Call(() => tenant.RevokeKey(key));
                return TypedResults.NoContent();
            })
            .WithSummary("Revoke a key, by its id");

        Task<string> Id(HttpContext http) => findId(http, (string?)http.GetRouteValue("name"));
    }

    private static IDirectoryGrain Directory(HttpContext http) => http.Grains().GetGrain<IDirectoryGrain>(0);

    private static ITenantGrain Grain(HttpContext http, string id) => http.Grains().GetGrain<ITenantGrain>(id);

    private static Task<string> FindId(HttpContext http, string name) =>
        http.Call(() => Directory(http).FindId(Requests.CheckName(name)));

    private static async Task<IResult> Add(HttpContext http, string name, QuotaChange? quotas)
    {
        if (Requests.CheckName(name) == ApiKeys.SingleUser)
            throw new InputException($"the name '{name}' is kept for a server's single user");
        var id = ApiKeys.NewId();
        var (key, record) = ApiKeys.New(id);
        await http.Call(() =>
            Directory(http).Add(id, name, quotas?.AppliedTo(Quotas.Default) ?? Quotas.Default, record)
        );
        return Results.Created($"/v1/tenants/{name}", new NewKey(record.Id, key));
    }

    private static async Task<IResult> Remove(HttpContext http, string name)
    {
        await http.Call(Grain(http, await FindId(http, name)).Remove);
        return Results.NoContent();
    }

    private static async Task<TenantInfo> SetQuotas(HttpContext http, string name, QuotaChange change)
    {
        var tenant = Grain(http, await FindId(http, name));
        var quotas = change.AppliedTo((await http.Call(tenant.Describe)).Quotas);
        await http.Call(() => tenant.SetQuotas(quotas));
        return await http.Call(tenant.Describe);
    }

    private static async Task<NewKey> AddKey(HttpContext http, string id)
    {
        if (http.Features.Get<Caller>()?.Tenant == ApiKeys.SingleUser)
            throw new FaultException(Fault.Forbidden, "a server with no admin key has no keys");
        if (id == ApiKeys.SingleUser)
            throw new FaultException(
                Fault.Forbidden,
                "the single user's data can be reached only on a server with no admin key"
            );
        var (tenant, revokesOthers, (key, record)) = (Grain(http, id), http.Flag("revoke-others"), ApiKeys.New(id));
        if (!revokesOthers && (await http.Call(tenant.Describe)).Keys.Length >= MostKeys)
            throw new FaultException(Fault.Conflict, $"a tenant has at most {MostKeys} keys; revoke one");
        await http.Call(() => tenant.AddKey(record, revokesOthers));
        return new(record.Id, key);
    }

    internal sealed record NewKey(string Id, string Key);

    internal sealed record QuotaChange(
        long? StoredBytes = null,
        int? Concurrency = null,
        double? QueryOperations = null,
        double? RequestsPerSecond = null
    )
    {
        public Quotas AppliedTo(Quotas old) =>
            new Quotas(
                StoredBytes ?? old.StoredBytes,
                Concurrency ?? old.Concurrency,
                QueryOperations ?? old.QueryOperations,
                RequestsPerSecond ?? old.RequestsPerSecond
            )
                is
            {
                StoredBytes: >= 0,
                Concurrency: > 0,
                QueryOperations: > 0 and < 1e300,
                RequestsPerSecond: > 0 and < 1e300
            } quotas
                ? quotas
                : throw new InputException("a quota must be more than 0");
    }
}
