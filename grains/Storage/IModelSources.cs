using CfdCluster.Contracts.Models;
using CfdCluster.Core;

namespace CfdCluster.Grains.Storage;

/// <summary>Where silos find the model that a message names.</summary>
internal interface IModelSources
{
    Task<ModelSource?> Find(ModelRef model);
}
