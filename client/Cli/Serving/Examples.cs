using CfdCluster.Contracts.Cluster;
using CfdCluster.Contracts.Faults;
using CfdCluster.Contracts.Models;
using CfdCluster.Contracts.Tenants;
using CfdCluster.Text;
using Microsoft.Extensions.Logging;

namespace CfdCluster.Cli.Serving;

/// <summary>Gives a new single-user server something to try.</summary>
internal static partial class Examples
{
    private const string Folder = "examples/";

    /// <summary>The single user's account is made at its first use, so one this young has never been used.</summary>
    private static readonly TimeSpan NewAccount = TimeSpan.FromSeconds(5);

    /// <summary>A server that starts during an outage goes on without the examples.</summary>
    public static async Task Seed(IGrainFactory grains, ILogger log)
    {
        try
        {
            var tenant = grains.GetGrain<ITenantGrain>(ApiKeys.SingleUser);
            var account = await Retries.Run(tenant.Describe, default);
            if (account.StoredBytes > 0 || DateTimeOffset.UtcNow - account.Created > NewAccount)
                return;
            var resources = typeof(Examples).Assembly.GetManifestResourceNames();
            foreach (var resource in resources.Where(name => name.StartsWith(Folder, StringComparison.Ordinal)))
                await Add(grains, resource);
        }
        catch (FaultException fault)
        {
            LogNotAdded(log, fault.Message);
        }
    }

    private static async Task Add(IGrainFactory grains, string resource)
    {
        using var bytes = new MemoryStream();
        await typeof(Examples).Assembly.GetManifestResourceStream(resource)!.CopyToAsync(bytes);
        var file = new SourceFile(resource[Folder.Length..], bytes.ToArray());
        var upload = ModelUpload.Of(new(ModelKinds.OfFile(file.Name)!, file));
        var name = $"example-{Path.GetFileNameWithoutExtension(file.Name)}";
        var model = grains.GetGrain<IModelGrain>($"{ApiKeys.SingleUser}/{name}");
        await Retries.Run(() => model.Add(upload, "example"), default);
    }

    [LoggerMessage(LogLevel.Warning, "The examples could not be checked or added: {Reason}")]
    private static partial void LogNotAdded(ILogger log, string reason);
}
