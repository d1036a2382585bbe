using CfdCluster.Contracts.Cluster;
using CfdCluster.Contracts.Tenants;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.Extensions.DependencyInjection;

namespace CfdCluster.Gateway.Requests;

/// <summary>Who is calling, and the way from a request to the cluster.</summary>
internal static class RequestServices
{
    public static Caller Caller(this HttpContext http) => http.Features.GetRequiredFeature<Caller>();

    public static Pacing Pacing(this HttpContext http) => http.RequestServices.GetRequiredService<Pacing>();

    public static IGrainFactory Grains(this HttpContext http) =>
        http.RequestServices.GetRequiredService<IGrainFactory>();

    public static ITenantGrain TenantGrain(this HttpContext http, string id) =>
        http.Grains().GetGrain<ITenantGrain>(id);

    /// <summary>Calls a grain, again if a silo dies under the call.</summary>
    public static Task<T> Call<T>(this HttpContext http, Func<Task<T>> call) => Retries.Run(call, http.RequestAborted);

    public static Task Call(this HttpContext http, Func<Task> call) => Retries.Run(call, http.RequestAborted);
}
