using CfdCluster.Contracts;
using CfdCluster.Formats;

namespace CfdCluster.Cli.Serving;

/// <summary>Gives a new single-user server something to try.</summary>
internal static class Examples
{
    private const string Folder = "examples/";

    public static async Task Seed(IGrainFactory grains)
    {
        var tenant = grains.GetGrain<ITenantGrain>(ApiKeys.SingleUser);
        if (
            await Retries.Run(tenant.Describe, default) is not { StoredBytes: 0 } account
            || DateTimeOffset.UtcNow - account.Created > TimeSpan.FromSeconds(5)
        )
            return;
        foreach (
            var name in typeof(Examples)
                .Assembly.GetManifestResourceNames()
                .Where(name => name.StartsWith(Folder, StringComparison.Ordinal))
        )
        {
            using var bytes = new MemoryStream();
            await typeof(Examples).Assembly.GetManifestResourceStream(name)!.CopyToAsync(bytes);
            var upload = ModelUpload.Of(
                new(ModelKinds.OfFile(name)!.Value, new(name[Folder.Length..], bytes.ToArray()))
            );
            await Retries.Run(
                () =>
                    grains
                        .GetGrain<IModelGrain>($"{ApiKeys.SingleUser}/example-{Path.GetFileNameWithoutExtension(name)}")
                        .Add(upload, "example"),
                default
            );
        }
    }
}
