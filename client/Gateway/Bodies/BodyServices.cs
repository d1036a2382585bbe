using CfdCluster.Gateway.Memory;
using Microsoft.Extensions.DependencyInjection;

namespace CfdCluster.Gateway.Bodies;

/// <summary>The services that a route uses to take in a body.</summary>
internal static class BodyServices
{
    public static Admission Admission(this HttpContext http) => http.RequestServices.GetRequiredService<Admission>();

    public static Vocabularies Vocabularies(this HttpContext http) =>
        http.RequestServices.GetRequiredService<Vocabularies>();
}
