using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace CfdCluster.Semirings.Lanes;

/// <summary>The processor's ordinary vectors: four lanes with AVX2, two with SSE or Arm's Neon.</summary>
internal readonly struct PortableLanes<T>(Vector<double> lanes) : ILanes<PortableLanes<T>, T>
    where T : struct, ISemiring<T>
{
    private readonly Vector<double> lanes = lanes;

    public static int Count => Vector<double>.Count;

    public ulong NonZeroBits
    {
        [MethodImpl(AggressiveInlining)]
        get
        {
            var mask = Vector.GreaterThan<double>(lanes, Zero);
            if (Count == Vector128<double>.Count)
                return mask.AsVector128().ExtractMostSignificantBits();
            if (Count == Vector256<double>.Count)
                return mask.AsVector256().ExtractMostSignificantBits();
            return mask.AsVector512().ExtractMostSignificantBits();
        }
    }

    private static bool IsMaxPlus => typeof(T) == typeof(MaxPlus);

    private static Vector<double> Zero
    {
        [MethodImpl(AggressiveInlining)]
        get => new(IsMaxPlus ? double.NegativeInfinity : 0);
    }

    [MethodImpl(AggressiveInlining)]
    public static PortableLanes<T> operator +(PortableLanes<T> left, PortableLanes<T> right) =>
        new(IsMaxPlus ? Vector.MaxNative(left.lanes, right.lanes) : left.lanes + right.lanes);

    [MethodImpl(AggressiveInlining)]
    public static PortableLanes<T> operator *(PortableLanes<T> left, PortableLanes<T> right) =>
        new(IsMaxPlus ? left.lanes + right.lanes : left.lanes * right.lanes);

    [MethodImpl(AggressiveInlining)]
    public static PortableLanes<T> MultiplyAdd(
        PortableLanes<T> left,
        PortableLanes<T> right,
        PortableLanes<T> addend
    ) =>
        IsMaxPlus ? (left * right) + addend : new(Vector.MultiplyAddEstimate(left.lanes, right.lanes, addend.lanes));

    [MethodImpl(AggressiveInlining)]
    public static PortableLanes<T> Broadcast(T value) => new(new Vector<double>(Unsafe.BitCast<T, double>(value)));

    [MethodImpl(AggressiveInlining)]
    public static PortableLanes<T> BroadcastAt(ref T first, nint offset) =>
        new(new Vector<double>(Unsafe.Add(ref Unsafe.As<T, double>(ref first), offset)));

    [MethodImpl(AggressiveInlining)]
    public static PortableLanes<T> Load(ref T first, nint offset) =>
        new(Vector.LoadUnsafe(ref Unsafe.As<T, double>(ref first), (nuint)offset));

    [MethodImpl(AggressiveInlining)]
    public void Store(ref T first, nint offset) =>
        lanes.StoreUnsafe(ref Unsafe.As<T, double>(ref first), (nuint)offset);

    [MethodImpl(AggressiveInlining)]
    public PortableLanes<T> KeepFirst(int count) =>
        Keep(Vector.AsVectorDouble(Vector.LessThan(Vector<long>.Indices, new Vector<long>(count))));

    [MethodImpl(AggressiveInlining)]
    public PortableLanes<T> KeepWhere(PortableLanes<T> other) => Keep(Vector.GreaterThan<double>(other.lanes, Zero));

    [MethodImpl(AggressiveInlining)]
    public T Total()
    {
        if (!IsMaxPlus)
            return Unsafe.BitCast<double, T>(Vector.Sum(lanes));
        var most = lanes[0];
        for (var lane = 1; lane < Count; lane++)
            most = double.MaxNative(most, lanes[lane]);
        return Unsafe.BitCast<double, T>(most);
    }

    [MethodImpl(AggressiveInlining)]
    private PortableLanes<T> Keep(Vector<double> mask) => new(Vector.ConditionalSelect(mask, lanes, Zero));
}
