namespace CfdCluster.Semirings.Lanes;

/// <summary>Several neighbouring values of a semiring, worked on as one. Kernels are generic over this.</summary>
internal interface ILanes<TSelf, T>
    where TSelf : struct, ILanes<TSelf, T>
    where T : struct, ISemiring<T>
{
    static abstract int Count { get; }

    /// <summary>Bit i is set where lane i is not the semiring's zero.</summary>
    ulong NonZeroBits { get; }

    static abstract TSelf operator +(TSelf left, TSelf right);

    static abstract TSelf operator *(TSelf left, TSelf right);

    static abstract TSelf MultiplyAdd(TSelf left, TSelf right, TSelf addend);

    /// <summary>Puts one value in every lane.</summary>
    static abstract TSelf Broadcast(T value);

    /// <summary>Broadcasts a value from memory in one instruction, where a load and a broadcast are two.</summary>
    static abstract TSelf BroadcastAt(ref T first, nint offset);

    static abstract TSelf Load(ref T first, nint offset);

    void Store(ref T first, nint offset);

    /// <summary>Zero in every lane from <paramref name="count"/> on.</summary>
    TSelf KeepFirst(int count);

    /// <summary>Zero in every lane where <paramref name="other"/> is zero.</summary>
    TSelf KeepWhere(TSelf other);

    /// <summary>The semiring's sum of the lanes.</summary>
    T Total();
}
