using CfdCluster.Contracts;
using CfdCluster.Formats;

namespace CfdCluster.Grains;

/// <summary>Where silos find the model that a message names.</summary>
internal interface IModelStore
{
    Task<ModelSource?> Find(ModelRef model);
}
