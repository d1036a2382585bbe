using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static System.Runtime.CompilerServices.MethodImplOptions;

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

/// <summary>Eight lanes, for AVX-512. <see cref="Vector{T}"/> stays at four lanes even there.</summary>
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

    private static bool IsMax => typeof(T) == typeof(MaxPlus);

    private static Vector512<double> Zero
    {
        [MethodImpl(AggressiveInlining)]
        get => Vector512.Create(IsMax ? double.NegativeInfinity : 0);
    }

    [MethodImpl(AggressiveInlining)]
    public static Lanes512<T> operator +(Lanes512<T> left, Lanes512<T> right) =>
        new(IsMax ? Vector512.MaxNative(left.lanes, right.lanes) : left.lanes + right.lanes);

    [MethodImpl(AggressiveInlining)]
    public static Lanes512<T> operator *(Lanes512<T> left, Lanes512<T> right) =>
        new(IsMax ? left.lanes + right.lanes : left.lanes * right.lanes);

    [MethodImpl(AggressiveInlining)]
    public static Lanes512<T> MultiplyAdd(Lanes512<T> left, Lanes512<T> right, Lanes512<T> addend) =>
        IsMax ? (left * right) + addend : new(Vector512.MultiplyAddEstimate(left.lanes, right.lanes, addend.lanes));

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
        if (!IsMax)
            return Unsafe.BitCast<double, T>(Vector512.Sum(lanes));
        var four = Vector256.MaxNative(lanes.GetLower(), lanes.GetUpper());
        var two = Vector128.MaxNative(four.GetLower(), four.GetUpper());
        return Unsafe.BitCast<double, T>(double.MaxNative(two[0], two[1]));
    }

    [MethodImpl(AggressiveInlining)]
    private Lanes512<T> Keep(Vector512<double> mask) => new(Vector512.ConditionalSelect(mask, lanes, Zero));
}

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

    private static bool IsMax => typeof(T) == typeof(MaxPlus);

    private static Vector<double> Zero
    {
        [MethodImpl(AggressiveInlining)]
        get => new(IsMax ? double.NegativeInfinity : 0);
    }

    [MethodImpl(AggressiveInlining)]
    public static PortableLanes<T> operator +(PortableLanes<T> left, PortableLanes<T> right) =>
        new(IsMax ? Vector.MaxNative(left.lanes, right.lanes) : left.lanes + right.lanes);

    [MethodImpl(AggressiveInlining)]
    public static PortableLanes<T> operator *(PortableLanes<T> left, PortableLanes<T> right) =>
        new(IsMax ? left.lanes + right.lanes : left.lanes * right.lanes);

    [MethodImpl(AggressiveInlining)]
    public static PortableLanes<T> MultiplyAdd(
        PortableLanes<T> left,
        PortableLanes<T> right,
        PortableLanes<T> addend
    ) => IsMax ? (left * right) + addend : new(Vector.MultiplyAddEstimate(left.lanes, right.lanes, addend.lanes));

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
        if (!IsMax)
            return Unsafe.BitCast<double, T>(Vector.Sum(lanes));
        var most = lanes[0];
        for (var lane = 1; lane < Count; lane++)
            most = double.MaxNative(most, lanes[lane]);
        return Unsafe.BitCast<double, T>(most);
    }

    [MethodImpl(AggressiveInlining)]
    private PortableLanes<T> Keep(Vector<double> mask) => new(Vector.ConditionalSelect(mask, lanes, Zero));
}
