using System.Collections.Concurrent;
using CfdCluster.Contracts.Models;
using CfdCluster.Core;
using CfdCluster.Grains.Storage;

namespace CfdCluster.Silo.Hosting;

/// <summary>The store of a cluster that lives and dies in one process.</summary>
internal sealed class MemoryModelStore : IModelSources
{
    private readonly ConcurrentDictionary<ModelRef, ModelSource> models = new();

    public ModelRef Add(string tenant, ModelSource source)
    {
        var name = new ModelRef(tenant, source.Hash());
        models[name] = source;
        return name;
    }

    public Task<ModelSource?> Find(ModelRef model) => Task.FromResult(models.GetValueOrDefault(model));
}
