using CfdCluster.Contracts.Faults;
using CfdCluster.Contracts.Storage;
using CfdCluster.Gateway.Requests;
using CfdCluster.Gateway.Security;
using Microsoft.Extensions.DependencyInjection;

namespace CfdCluster.Gateway.Routes;

/// <summary>A backup holds every tenant's data, so it is the admin's; or, with no tenants, the single user's.</summary>
internal static class BackupRoute
{
    private const string Sqlite = "application/vnd.sqlite3";

    public static void Map(RouteGroupBuilder api, AdminKey adminKey)
    {
        var route = api.MapGet("/backup", Send)
            .WithTags("Store")
            .Produces<Stream>(contentType: Sqlite)
            .WithSummary("A consistent copy of the store of 'cfd serve', for the admin or the single user");
        if (adminKey.IsSet)
            route.WithMetadata(new AdminOnly());
    }

    private static async Task<IResult> Send(HttpContext http, CancellationToken cancellation)
    {
        var backup =
            http.RequestServices.GetService<IStoreBackup>()
            ?? throw new FaultException(
                Fault.Conflict,
                "a cluster's store is PostgreSQL; back it up with pg_dump, as in 'pg_dump -Fc cfd > cfd.dump'"
            );
        return Results.Stream(await backup.Open(cancellation), Sqlite, "cfd.db");
    }
}
