using CfdCluster.Contracts.Faults;
using CfdCluster.Contracts.Tenants;
using CfdCluster.Core.Queries;
using CfdCluster.Gateway.Requests;

namespace CfdCluster.Gateway.Routes;

internal static class TenantRoutes
{
    private const int MostKeys = 32;

    private static readonly Parameter RevokeOthers = new(
        "revoke-others",
        null,
        "Rotate: the new key becomes the only one"
    );

    public static void Map(RouteGroupBuilder api)
    {
        MapAccount(api.MapGroup("/me").WithTags("Own account"));

        var tenants = api.MapGroup("/tenants").WithTags("Tenants").WithMetadata(new AdminOnly());
        tenants
            .MapGet("", (HttpContext http, IGrainFactory _) => http.Call(Directory(http).List))
            .WithSummary("List the tenants");
        var tenant = tenants.MapGroup("/{name}");
        tenant
            .MapPost("", Add)
            .Produces<NewKey>(StatusCodes.Status201Created)
            .WithSummary("Add a tenant. Its key is shown this once");
        tenant
            .MapDelete("", Remove)
            .Produces(StatusCodes.Status204NoContent)
            .WithSummary("Remove a tenant and all that it has stored");
        tenant.MapPatch("/quotas", SetQuotas).WithSummary("Change some quotas");
        MapAccount(tenant);
    }

    /// <summary>What a tenant may do to its own account, and the administrator to any.</summary>
    private static void MapAccount(RouteGroupBuilder account)
    {
        // ASP.NET drops the result of a handler that takes the context alone, unless it is given as a plain Delegate.
        account.MapGet("", (Delegate)Describe).WithSummary("A tenant's quotas, stored bytes and keys");
        account
            .MapPost("/keys", (Delegate)AddKey)
            .WithMetadata(new Takes(RevokeOthers))
            .WithSummary("Add a key. It is shown this once");
        account
            .MapDelete("/keys/{key}", RevokeKey)
            .Produces(StatusCodes.Status204NoContent)
            .WithSummary("Revoke a key, by its id");
    }

    private static IDirectoryGrain Directory(HttpContext http) => http.Grains().GetGrain<IDirectoryGrain>(0);

    private static Task<string> FindId(HttpContext http, string name) =>
        http.Call(() => Directory(http).FindId(Names.Check(name)));

    /// <summary>The id of the tenant that the route names, or under /me the caller's own.</summary>
    private static async Task<string> AccountId(HttpContext http) =>
        http.GetRouteValue("name") is string name ? await FindId(http, name) : http.Caller().Tenant;

    private static async Task<IResult> Add(HttpContext http, string name, QuotaChange? quotas)
    {
        if (Names.Check(name) == ApiKeys.SingleUser)
            throw new InputException($"the name '{name}' is kept for a server's single user");
        var granted = quotas?.AppliedTo(Quotas.Default) ?? Quotas.Default;
        var id = ApiKeys.NewId();
        var (key, record) = ApiKeys.New(id);
        await http.Call(() => Directory(http).Add(id, name, granted, record));
        return Results.Created($"/v1/tenants/{name}", new NewKey(record.Id, key));
    }

    private static async Task<IResult> Remove(HttpContext http, string name)
    {
        var tenant = http.TenantGrain(await FindId(http, name));
        await http.Call(tenant.Remove);
        return Results.NoContent();
    }

    private static async Task<TenantInfo> SetQuotas(HttpContext http, string name, QuotaChange change)
    {
        var tenant = http.TenantGrain(await FindId(http, name));
        var before = await http.Call(tenant.Describe);
        var quotas = change.AppliedTo(before.Quotas);
        await http.Call(() => tenant.SetQuotas(quotas));
        return await http.Call(tenant.Describe);
    }

    private static async Task<TenantInfo> Describe(HttpContext http)
    {
        var tenant = http.TenantGrain(await AccountId(http));
        return await http.Call(tenant.Describe);
    }

    private static async Task<NewKey> AddKey(HttpContext http)
    {
        var id = await AccountId(http);
        if (id == ApiKeys.SingleUser)
        {
            var isAdmin = http.Features.Get<Caller>() is null;
            var cause = isAdmin
                ? "the single user's data can be reached only on a server with no admin key"
                : "a server with no admin key has no keys";
            throw new FaultException(Fault.Forbidden, cause);
        }
        var tenant = http.TenantGrain(id);
        var revokesOthers = http.Flag(RevokeOthers);
        if (!revokesOthers)
        {
            var account = await http.Call(tenant.Describe);
            if (account.Keys.Length >= MostKeys)
                throw new FaultException(Fault.Conflict, $"a tenant has at most {MostKeys} keys; revoke one");
        }
        var (key, record) = ApiKeys.New(id);
        await http.Call(() => tenant.AddKey(record, revokesOthers));
        return new(record.Id, key);
    }

    private static async Task<IResult> RevokeKey(HttpContext http, string key)
    {
        var tenant = http.TenantGrain(await AccountId(http));
        await http.Call(() => tenant.RevokeKey(key));
        return Results.NoContent();
    }

    internal sealed record NewKey(string Id, string Key);
}
