using System.Runtime.CompilerServices;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace CfdCluster.Semirings.Lanes;

/// <summary>
/// Two sets of lanes side by side. A loop over them finds each address once for both, and runs two chains of sums at
/// once.
/// </summary>
internal readonly struct JoinedLanes<T, TLow, THigh>(TLow low, THigh high) : ILanes<JoinedLanes<T, TLow, THigh>, T>
    where T : struct, ISemiring<T>
    where TLow : struct, ILanes<TLow, T>
    where THigh : struct, ILanes<THigh, T>
{
    private readonly TLow low = low;
    private readonly THigh high = high;

    public static int Count
    {
        [MethodImpl(AggressiveInlining)]
        get => TLow.Count + THigh.Count;
    }

    public ulong NonZeroBits
    {
        [MethodImpl(AggressiveInlining)]
        get => low.NonZeroBits | (high.NonZeroBits << TLow.Count);
    }

    [MethodImpl(AggressiveInlining)]
    public static JoinedLanes<T, TLow, THigh> operator +(
        JoinedLanes<T, TLow, THigh> left,
        JoinedLanes<T, TLow, THigh> right
    ) => new(left.low + right.low, left.high + right.high);

    [MethodImpl(AggressiveInlining)]
    public static JoinedLanes<T, TLow, THigh> operator *(
        JoinedLanes<T, TLow, THigh> left,
        JoinedLanes<T, TLow, THigh> right
    ) => new(left.low * right.low, left.high * right.high);

    [MethodImpl(AggressiveInlining)]
    public static JoinedLanes<T, TLow, THigh> MultiplyAdd(
        JoinedLanes<T, TLow, THigh> left,
        JoinedLanes<T, TLow, THigh> right,
        JoinedLanes<T, TLow, THigh> addend
    ) => new(TLow.MultiplyAdd(left.low, right.low, addend.low), THigh.MultiplyAdd(left.high, right.high, addend.high));

    [MethodImpl(AggressiveInlining)]
    public static JoinedLanes<T, TLow, THigh> Broadcast(T value) => new(TLow.Broadcast(value), THigh.Broadcast(value));

    [MethodImpl(AggressiveInlining)]
    public static JoinedLanes<T, TLow, THigh> BroadcastAt(ref T first, nint offset) =>
        new(TLow.BroadcastAt(ref first, offset), THigh.BroadcastAt(ref first, offset));

    [MethodImpl(AggressiveInlining)]
    public static JoinedLanes<T, TLow, THigh> Load(ref T first, nint offset) =>
        new(TLow.Load(ref first, offset), THigh.Load(ref first, offset + TLow.Count));

    [MethodImpl(AggressiveInlining)]
    public void Store(ref T first, nint offset)
    {
        low.Store(ref first, offset);
        high.Store(ref first, offset + TLow.Count);
    }

    /// <summary>Callers choose lanes that their entries nearly fill, so only the high ones can be in excess.</summary>
    [MethodImpl(AggressiveInlining)]
    public JoinedLanes<T, TLow, THigh> KeepFirst(int count) => new(low, high.KeepFirst(count - TLow.Count));

    [MethodImpl(AggressiveInlining)]
    public JoinedLanes<T, TLow, THigh> KeepWhere(JoinedLanes<T, TLow, THigh> other) =>
        new(low.KeepWhere(other.low), high.KeepWhere(other.high));

    [MethodImpl(AggressiveInlining)]
    public T Total() => low.Total() + high.Total();
}
