using System.Text.Json;
using System.Text.Json.Serialization;
using System.Threading.RateLimiting;
using CfdCluster.Contracts.Faults;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Transport.Sockets;
using Microsoft.Extensions.DependencyInjection;

namespace CfdCluster.Gateway;

/// <summary>The HTTP API. It is a client of the cluster, and keeps nothing that a restart could lose.</summary>
internal static class GatewaySetup
{
    private const int MostRequests = Admission.MostRequests,
        MostConnections = 2 * MostRequests;

    /// <summary>What the server reads ahead of a request that is waiting. Its own default is a megabyte.</summary>
    private const int ReadAheadBytes = 64 << 10;

    /// <param name="services">The host's services, which must include an Orleans client.</param>
    /// <param name="adminKey">Null for a single-user server.</param>
    public static void AddGateway(this IServiceCollection services, string? adminKey)
    {
        services
            .AddSingleton(new Access(adminKey))
            .AddSingleton<Vocabularies>()
            .AddSingleton<Pacing>()
            .AddSingleton<Admission>()
            .AddProblemDetails()
            .AddOpenApi(ApiDocument.Configure);
        services.Configure<SocketTransportOptions>(sockets => sockets.MaxReadBufferSize = ReadAheadBytes);
        services.Configure<KestrelServerOptions>(server =>
        {
            server.Limits.MaxConcurrentConnections = MostConnections;
            server.Limits.Http2.InitialConnectionWindowSize = 2 * ReadAheadBytes;
            server.Limits.Http2.InitialStreamWindowSize = ReadAheadBytes;
        });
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
        app.Use(ResultLines.AnnounceHeartbeat);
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
