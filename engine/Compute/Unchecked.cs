using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace CfdCluster.Compute;

/// <summary>Access to arrays with no bounds check, for the innermost loops.</summary>
internal static class Unchecked
{
    /// <summary>Where an array's items begin. The layout, not a bounds check, keeps the kernels within it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ref TItem First<TItem>(TItem[] items) => ref MemoryMarshal.GetArrayDataReference(items);
}
