using System.Text.Json;
using System.Text.Json.Serialization;
using System.Threading.RateLimiting;
using CfdCluster.Contracts;
using Microsoft.Extensions.DependencyInjection;

namespace CfdCluster.Gateway;

/// <summary>The HTTP API. It is a client of the cluster, and keeps nothing that a restart could lose.</summary>
internal static class GatewaySetup
{
    private const int MostRequests = 4096;

    /// <param name="services">The host's services, which must include an Orleans client.</param>
    /// <param name="adminKey">Null for a single-user server.</param>
    public static void AddGateway(this IServiceCollection services, string? adminKey)
    {
        services
            .AddSingleton(new Access(adminKey))
            .AddSingleton<Vocabularies>()
            .AddProblemDetails()
            .AddOpenApi(ApiDocument.Configure);
        services.Configure<RouteHandlerOptions>(options => options.ThrowOnBadRequest = true);
        services.ConfigureHttpJsonOptions(options =>
        {
            options.SerializerOptions.Converters.Add(new JsonStringEnumConverter(JsonNamingPolicy.CamelCase));
            options.SerializerOptions.UnmappedMemberHandling = JsonUnmappedMemberHandling.Disallow;
            options.SerializerOptions.NumberHandling = JsonNumberHandling.Strict;
        });
        services.AddRateLimiter(limiter =>
        {
            limiter.AddPolicy("api", _ =>
                RateLimitPartition.GetConcurrencyLimiter(0, _ => new() { PermitLimit = MostRequests })
            );
            limiter.OnRejected = (_, _) =>
                throw new FaultException(Fault.TooMany, $"the gateway has {MostRequests} requests in progress");
        });
    }

    public static void MapGateway(this WebApplication app)
    {
        app.Use(Problems.Handle);
        app.Use(app.Services.GetRequiredService<Access>().GuardOrigin);
        app.UseStatusCodePages();
        app.UseRateLimiter();
        app.Use(app.Services.GetRequiredService<Access>().Admit);

        var api = app.MapGroup("/v1").RequireRateLimiting("api");
        ModelRoutes.Map(api);
        QueryRoutes.Map(api);
        JobRoutes.Map(api);
        TenantRoutes.Map(api);
        app.MapOpenApi();
        WorkbenchRoutes.Map(app);
    }
}
