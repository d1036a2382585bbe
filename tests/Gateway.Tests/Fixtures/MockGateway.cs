using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging;

namespace CfdCluster.Gateway.Tests;

/// <summary>A real HTTP server on loopback, which answers as a test tells it to.</summary>
internal static class MockGateway
{
    public static async Task<WebApplication> Start(RequestDelegate answer)
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().UseUrls("http://127.0.0.1:0");
        builder.Logging.ClearProviders();
        var gateway = builder.Build();
        gateway.Run(answer);
        await gateway.StartAsync();
        return gateway;
    }

    public static Uri Url(this WebApplication gateway) => new(gateway.Urls.First());
}
