namespace CfdCluster.Semirings.Lanes;

/// <summary>Code that is generic over lanes, waiting to be told which lanes to use.</summary>
internal interface ILaneProgram<T, out TResult>
    where T : struct, ISemiring<T>
{
    TResult Run<TLanes>()
        where TLanes : struct, ILanes<TLanes, T>;
}
