using System.Runtime.CompilerServices;

namespace CfdCluster.Semirings.Lanes;

/// <summary>The lanes of a semiring that no hardware vector holds.</summary>
internal readonly struct OneLane<T>(T value) : ILanes<OneLane<T>, T>
    where T : struct, ISemiring<T>
{
    private readonly T value = value;

    public static int Count => 1;

    public ulong NonZeroBits => value.IsZero ? 0UL : 1UL;

    public static OneLane<T> operator +(OneLane<T> left, OneLane<T> right) => new(left.value + right.value);

    public static OneLane<T> operator *(OneLane<T> left, OneLane<T> right) => new(left.value * right.value);

    public static OneLane<T> MultiplyAdd(OneLane<T> left, OneLane<T> right, OneLane<T> addend) =>
        left.value.IsZero || right.value.IsZero ? addend : (left * right) + addend;

    public static OneLane<T> Broadcast(T value) => new(value);

    public static OneLane<T> BroadcastAt(ref T first, nint offset) => Load(ref first, offset);

    public static OneLane<T> Load(ref T first, nint offset) => new(Unsafe.Add(ref first, offset));

    public void Store(ref T first, nint offset) => Unsafe.Add(ref first, offset) = value;

    public OneLane<T> KeepFirst(int count) => count > 0 ? this : new(T.Zero);

    public OneLane<T> KeepWhere(OneLane<T> other) => other.value.IsZero ? other : this;

    public T Total() => value;
}
