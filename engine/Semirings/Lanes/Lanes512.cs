using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace CfdCluster.Semirings.Lanes;

/// <summary>Eight lanes, for AVX-512. <c>Vector&lt;T&gt;</c> stays at four lanes even there.</summary>
internal readonly struct Lanes512<T>(Vector512<double> lanes) : ILanes<Lanes512<T>, T>
    where T : struct, ISemiring<T>
{
    private readonly Vector512<double> lanes = lanes;

    public static int Count => Vector512<double>.Count;

    public ulong NonZeroBits
    {
        [MethodImpl(AggressiveInlining)]
        get => Vector512.GreaterThan(lanes, Zero).ExtractMostSignificantBits();
    }

    private static bool IsMaxPlus => typeof(T) == typeof(MaxPlus);

    private static Vector512<double> Zero
    {
        [MethodImpl(AggressiveInlining)]
        get => Vector512.Create(IsMaxPlus ? double.NegativeInfinity : 0);
    }

    [MethodImpl(AggressiveInlining)]
    public static Lanes512<T> operator +(Lanes512<T> left, Lanes512<T> right) =>
        new(IsMaxPlus ? Vector512.MaxNative(left.lanes, right.lanes) : left.lanes + right.lanes);

    [MethodImpl(AggressiveInlining)]
    public static Lanes512<T> operator *(Lanes512<T> left, Lanes512<T> right) =>
        new(IsMaxPlus ? left.lanes + right.lanes : left.lanes * right.lanes);

    [MethodImpl(AggressiveInlining)]
    public static Lanes512<T> MultiplyAdd(Lanes512<T> left, Lanes512<T> right, Lanes512<T> addend) =>
        IsMaxPlus ? (left * right) + addend : new(Vector512.MultiplyAddEstimate(left.lanes, right.lanes, addend.lanes));

    [MethodImpl(AggressiveInlining)]
    public static Lanes512<T> Broadcast(T value) => new(Vector512.Create(Unsafe.BitCast<T, double>(value)));

    [MethodImpl(AggressiveInlining)]
    public static Lanes512<T> BroadcastAt(ref T first, nint offset) =>
        new(Vector512.Create(Unsafe.Add(ref Unsafe.As<T, double>(ref first), offset)));

    [MethodImpl(AggressiveInlining)]
    public static Lanes512<T> Load(ref T first, nint offset) =>
        new(Vector512.LoadUnsafe(ref Unsafe.As<T, double>(ref first), (nuint)offset));

    [MethodImpl(AggressiveInlining)]
    public void Store(ref T first, nint offset) =>
        lanes.StoreUnsafe(ref Unsafe.As<T, double>(ref first), (nuint)offset);

    [MethodImpl(AggressiveInlining)]
    public Lanes512<T> KeepFirst(int count) =>
        Keep(Vector512.LessThan(Vector512<long>.Indices, Vector512.Create((long)count)).AsDouble());

    [MethodImpl(AggressiveInlining)]
    public Lanes512<T> KeepWhere(Lanes512<T> other) => Keep(Vector512.GreaterThan(other.lanes, Zero));

    [MethodImpl(AggressiveInlining)]
    public T Total()
    {
        if (!IsMaxPlus)
            return Unsafe.BitCast<double, T>(Vector512.Sum(lanes));
        var four = Vector256.MaxNative(lanes.GetLower(), lanes.GetUpper());
        var two = Vector128.MaxNative(four.GetLower(), four.GetUpper());
        return Unsafe.BitCast<double, T>(double.MaxNative(two[0], two[1]));
    }

    [MethodImpl(AggressiveInlining)]
    private Lanes512<T> Keep(Vector512<double> mask) => new(Vector512.ConditionalSelect(mask, lanes, Zero));
}
