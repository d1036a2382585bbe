using System.Net;
using CfdCluster.Contracts.Faults;
using CfdCluster.Contracts.Tenants;
using CfdCluster.Core.Queries;
using CfdCluster.Text;
using Microsoft.Extensions.DependencyInjection;

namespace CfdCluster.Gateway;

/// <summary>Marks a route as the administrator's. Every other route under /v1 is a tenant's.</summary>
internal sealed class AdminOnly;

/// <summary>Marks a route as taking one of the tenant's places for concurrent work.</summary>
internal sealed class DoesWork;

/// <summary>
/// The names that a route takes in its query string. Any other is an error, so a misspelt option cannot be missed.
/// </summary>
internal sealed record Takes(params Parameter[] Parameters);

/// <summary>Decides who may do what.</summary>
internal sealed class Access(string? adminKey)
{
    private const int MostQuotaBytes = 64 << 10;

    private readonly string? adminHash = adminKey is null ? null : ApiKeys.Hash(adminKey);

    public static bool IsLoopback(string host) =>
        host.Equals("localhost", StringComparison.OrdinalIgnoreCase)
        || (IPAddress.TryParse(host, out var address) && IPAddress.IsLoopback(address));

    public bool IsAdmin(HttpContext http) =>
        adminHash is null || (Key(http) is { } key && ApiKeys.AreSame(ApiKeys.Hash(key), adminHash));

    /// <summary>
    /// With no keys, a page from elsewhere must not be able to use the server through the user's browser.
    /// </summary>
    public Task GuardOrigin(HttpContext http, RequestDelegate next)
    {
        var (request, headers) = (http.Request, http.Response.Headers);
        (headers.XContentTypeOptions, headers.CacheControl) = ("nosniff", "no-store");
        if (adminHash is not null)
            return next(http);
        if (
            !IsLoopback(request.Host.Host)
            || http.Connection.RemoteIpAddress is { } peer && !IPAddress.IsLoopback(peer)
        )
            throw new FaultException(Fault.Forbidden, "a server with no admin key answers only to a loopback Host");
        if (request.Headers.Origin is { Count: > 0 } origin && origin != $"{request.Scheme}://{request.Host}")
            throw new FaultException(
                Fault.Forbidden,
                "a server with no admin key answers no other Origin than its own"
            );
        return next(http);
    }

    public async Task Admit(HttpContext http, RequestDelegate next)
    {
        if (
            http.GetEndpoint()
            is not RouteEndpoint { RoutePattern.RawText: ['/', 'v', '1', '/', ..] pattern, Metadata: var route }
        )
        {
            await next(http);
            return;
        }
        if (System.Diagnostics.Activity.Current is { IsAllDataRequested: true } span)
            span.SetTag("http.route", pattern).DisplayName = $"{http.Request.Method} {pattern}";
        var (grains, key) = (http.RequestServices.GetRequiredService<IGrainFactory>(), Key(http));
        if (route.GetMetadata<AdminOnly>() is not null)
        {
            if (adminHash is null)
                throw new FaultException(
                    Fault.Forbidden,
                    "this server has one user; start it with CFD_ADMIN_KEY set to have tenants"
                );
            if (!IsAdmin(http))
                throw new FaultException(Fault.Unauthorised, "this needs the admin key");
            http.LimitBody(MostQuotaBytes, "the limit for a tenant's quotas");
            await Proceed(http, next);
            return;
        }

        var id = adminHash is null
            ? ApiKeys.SingleUser
            : ApiKeys.TenantOf(key ?? "")
                ?? throw new FaultException(
                    Fault.Unauthorised,
                    key is null ? "send an API key, as 'Authorization: Bearer KEY'"
                        : IsAdmin(http) ? "the admin key only manages tenants; use a tenant's key"
                        : "the API key is not valid"
                );
        var (tenant, lease) = (
            grains.GetGrain<ITenantGrain>(id),
            route.GetMetadata<DoesWork>() is null ? (Guid?)null : Guid.NewGuid()
        );
        http.Features.Set(await http.Call(() => tenant.Admit(adminHash is null ? null : ApiKeys.Hash(key!), lease)));
        using var renewal = lease is { } held
            ? new Timer(_ => Tell(() => tenant.Renew(held)), null, Caller.Lease / 3, Caller.Lease / 3)
            : null;
        try
        {
            using var place = await http.Admission().ReserveRequest(http);
            await OptionForm.Unpack(http);
            await Proceed(http, next);
        }
        finally
        {
            if (lease is not null)
                Tell(() => tenant.Release(lease.Value));
        }
    }

    /// <summary>A lease whose message is lost lapses by itself.</summary>
    private static void Tell(Func<Task> message) => Task.Run(message).Ignore();

    private static Task Proceed(HttpContext http, RequestDelegate next)
    {
        var known = new NameIndex([
            .. http.GetEndpoint()!
                .Metadata.GetOrderedMetadata<Takes>()
                .SelectMany(takes => takes.Parameters)
                .Select(parameter => parameter.Name),
        ]);
        foreach (var name in http.Request.Query.Keys.Where(name => !known.TryFind(name, out _)))
            throw new InputException(
                $"this route has no parameter {Wording.Quote(name)}{(known.Count == 0 ? "" : $"; {known.Suggest(name)}")}"
            );
        return next(http);
    }

    private static string? Key(HttpContext http) =>
        http.Request.Headers.Authorization.ToString().Split(' ', 2, StringSplitOptions.TrimEntries)
            is [var scheme, var key]
        && scheme.Equals("Bearer", StringComparison.OrdinalIgnoreCase)
            ? key
            : http.Request.Headers["X-API-Key"].FirstOrDefault();
}
