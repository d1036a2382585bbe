using CfdCluster.Contracts.Faults;
using CfdCluster.Contracts.Models;
using CfdCluster.Core;
using CfdCluster.Grains.Compute;
using CfdCluster.Grains.Storage;
using CfdCluster.Text;
using Orleans.Concurrency;

namespace CfdCluster.Grains.Models;

[Reentrant]
internal sealed class ModelGrain(IModelStore store, SiloCompute compute) : Grain, IModelGrain
{
    private static readonly TimeSpan TouchPeriod = TimeSpan.FromMinutes(5);

    private readonly Cached<ModelInfo[]> versions = new();
    private DateTimeOffset touched;

    private string Tenant => this.GetPrimaryKeyString().Split('/')[0];

    private string Name => this.GetPrimaryKeyString().Split('/')[1];

    public async Task<ModelInfo> Add(ModelUpload upload, string uploadId)
    {
        var source = upload.ToSource();
        var hash = source.Hash();
        var model = await compute.Compile(new(Tenant, hash), source, CancellationToken.None);
        var (size, operations, memory) = await compute.Run(Tenant, model.Summarise, CancellationToken.None);
        var adding = store.Add(
            Tenant,
            new(Name, 0, source.Kind.Name, hash, source.Bytes, DateTimeOffset.UtcNow, size, operations, memory),
            source,
            uploadId
        );
        await versions.After(adding);
        return await adding;
    }

    public async Task<ModelInfo> Find(int? version)
    {
        var all = await versions.Get(Load);
        return Array.FindLast(all, model => version is null || model.Version == version)
            ?? throw new FaultException(
                Fault.NotFound,
                all.Length == 0
                    ? $"there is no model {Wording.Quote(Name)}"
                    : $"the model {Wording.Quote(Name)} has no version {version}; it has {string.Join(", ", all.TakeLast(20).Select(model => model.Version))}"
            );
    }

    public async Task<byte[]> Outline(int version)
    {
        var model = await compute.Model(new(Tenant, (await Find(version)).Hash), CancellationToken.None);
        return await compute.Run(Tenant, _ => Vocabulary.Outline(model), CancellationToken.None);
    }

    public async Task<ModelUpload> Source(int version) =>
        ModelUpload.Of(
            await store.Find(new(Tenant, (await Find(version)).Hash))
                ?? throw new FaultException(Fault.NotFound, "the model has been removed")
        );

    public async Task Remove(int? version)
    {
        await Find(version);
        await versions.After(store.Remove(Tenant, Name, version));
    }

    private async Task<ModelInfo[]> Load()
    {
        if (
            Name.StartsWith(ModelSource.UnnamedPrefix, StringComparison.Ordinal)
            && DateTimeOffset.UtcNow - touched > TouchPeriod
        )
        {
            await store.Touch(Tenant, Name);
            touched = DateTimeOffset.UtcNow;
        }
        return await store.List(Tenant, Name);
    }
}
