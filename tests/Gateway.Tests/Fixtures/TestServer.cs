using CfdCluster.Cli.Serving;
using CfdCluster.Client;
using CfdCluster.Gateway.Requests;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;

namespace CfdCluster.Gateway.Tests;

/// <summary>
/// A whole server on a free loopback port, in this process so that its routes and its compute can be looked at.
/// </summary>
public sealed class TestServer : IAsyncLifetime, IAsyncDisposable
{
    internal ScratchFolder Folder { get; } = new();

    internal string? AdminKey { get; init; } = Guid.NewGuid().ToString();

    internal WebApplication App { get; private set; } = null!;

    internal Uri Url => new(App.Urls.First());

    internal CfdClient Admin => Client(AdminKey);

    internal Pacing Pacing => App.Services.GetRequiredService<Pacing>();

    internal IEnumerable<(string Method, string Pattern)> ApiRoutes =>
        from source in ((IEndpointRouteBuilder)App).DataSources
        from endpoint in source.Endpoints.OfType<RouteEndpoint>()
        let pattern = endpoint.RoutePattern.RawText!.TrimEnd('/')
        let method = endpoint.Metadata.GetMetadata<HttpMethodMetadata>()?.HttpMethods.Single()
        where pattern.StartsWith("/v1", StringComparison.Ordinal)
        select (method!, pattern);

    public async Task InitializeAsync()
    {
        App = Server.Build(
            Role.Both,
            new()
            {
                ["Urls"] = "http://127.0.0.1:0",
                ["Cfd:Data"] = Folder.Path,
                ["Cfd:Threads"] = "2",
                ["CFD_ADMIN_KEY"] = AdminKey,
                ["Logging:LogLevel:Default"] = "None",
            }
        );
        await App.StartAsync();
    }

    public async Task DisposeAsync()
    {
        await App.StopAsync();
        await App.DisposeAsync();
        Folder.Dispose();
    }

    async ValueTask IAsyncDisposable.DisposeAsync() => await DisposeAsync();

    internal CfdClient Client(string? key) => new(Url, key, retryFor: TimeSpan.Zero);

    internal async Task<(string Key, CfdClient Client)> NewTenant(TenantQuotas? quotas = null, string? name = null)
    {
        var key = (await Admin.Tenants.AddAsync(name ?? Guid.NewGuid().ToString(), quotas)).Key!;
        return (key, Client(key));
    }

    /// <summary>Gives the key of a new tenant that has the models <c>car</c> and <c>english</c>.</summary>
    internal async Task<string> NewTenantWithExamples()
    {
        var (key, client) = await NewTenant();
        await client.Models.AddAsync("car", Folders.Example("car.bif"));
        await client.Models.AddAsync("english", Folders.Example("english.pcfg"));
        return key;
    }

    /// <summary>Undoes a test's changes to <see cref="Pacing"/>, which would otherwise reach the next test.</summary>
    internal void ResetPacing()
    {
        var usual = new Pacing();
        Pacing.Heartbeat = usual.Heartbeat;
        Pacing.WaitForMemory = usual.WaitForMemory;
    }

    /// <summary>A body that is not JSON has the type that curl gives it.</summary>
    internal Task<Reply> Send(
        string method,
        string path,
        string? key,
        string? body = null,
        (string Name, string Value)? header = null,
        CancellationToken cancellation = default
    )
    {
        var type = body is ['{', ..] ? "application/json" : "application/x-www-form-urlencoded";
        var content = body is null ? null : new StringContent(body, null, type);
        return SendContent(method, path, key, content, header, cancellation);
    }

    internal async Task<Reply> SendContent(
        string method,
        string path,
        string? key,
        HttpContent? content,
        (string Name, string Value)? header = null,
        CancellationToken cancellation = default
    )
    {
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        using var request = new HttpRequestMessage(new(method), new Uri(Url, path)) { Content = content };
        if (key is not null)
            request.Headers.Authorization = new("Bearer", key);
        if (header is not null)
            request.Headers.Add(header.Value.Name, header.Value.Value);
        using var response = await http.SendAsync(request, cancellation);
        return new(
            (int)response.StatusCode,
            await response.Content.ReadAsStringAsync(cancellation),
            response.Content.Headers.ContentType?.MediaType,
            response.Headers.RetryAfter is not null
        );
    }

    internal sealed record Reply(int Status, string Body, string? Type, bool HasRetryAfter);
}
