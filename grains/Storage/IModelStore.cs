using CfdCluster.Contracts.Models;
using CfdCluster.Core;

namespace CfdCluster.Grains.Storage;

/// <summary>Models' files, kept once for each tenant and hash, and the named versions that point to them.</summary>
internal interface IModelStore : IModelSources
{
    /// <summary>Stores the next version of a model's name, within the tenant's quota.</summary>
    Task<ModelInfo> Add(string tenant, ModelInfo model, ModelSource source, string uploadId);

    /// <summary>The versions of one name, or of all that are listed, oldest first.</summary>
    Task<ModelInfo[]> List(string tenant, string? name = null);

    /// <summary>Notes that an unnamed model is still in use.</summary>
    Task Touch(string tenant, string name);

    Task Remove(string tenant, string name, int? version);

    /// <summary>Drops the unnamed models that were last used before a time.</summary>
    Task Sweep(DateTimeOffset before);
}
