using System.Runtime.Intrinsics;

namespace CfdCluster.Semirings.Lanes;

/// <summary>
/// Hardware vectors for the two semirings that are one double: <see cref="Real"/> and <see cref="MaxPlus"/>.
/// </summary>
internal static class VectorLanes
{
    /// <summary>No lanes are wider than this, so this much padding makes a load past the last value safe.</summary>
    public const int MostLanes = 8;

    /// <summary>Runs a kernel on the widest lanes that its semiring has on this processor.</summary>
    public static TResult RunOnWidest<T, TResult>(ILaneProgram<T, TResult> program)
        where T : struct, ISemiring<T>
    {
        if (typeof(T) != typeof(Real) && typeof(T) != typeof(MaxPlus))
            return program.Run<OneLane<T>>();
        return Vector512.IsHardwareAccelerated ? program.Run<Lanes512<T>>() : program.Run<PortableLanes<T>>();
    }
}
