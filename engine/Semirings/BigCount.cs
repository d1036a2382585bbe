using System.Numerics;
using CfdCluster.Text;

namespace CfdCluster.Semirings;

/// <summary>The counting semiring: whole numbers of any size, and infinity, which is stored as −1.</summary>
internal readonly record struct BigCount(BigInteger Value) : ISemiring<BigCount>
{
    /// <summary>A BigInteger of fewer bits than this holds them itself. A larger one has an array of digits.</summary>
    private const int InlineBits = 31;
    private const int InlineBytes = 16;
    private const int ArrayOverheadBytes = 32;

    public static BigCount Zero => default;

    public static BigCount One => new(BigInteger.One);

    public static BigCount Infinite => new(BigInteger.MinusOne);

    public bool IsZero => Value.IsZero;

    public bool IsInfinite => Value.Sign < 0;

    public double Log => IsInfinite ? double.PositiveInfinity : BigInteger.Log(Value);

    public static BigCount operator +(BigCount left, BigCount right) =>
        left.IsInfinite || right.IsInfinite ? Infinite : new(left.Value + right.Value);

    public static BigCount operator *(BigCount left, BigCount right)
    {
        if (left.IsZero || right.IsZero)
            return Zero;
        if (left.IsInfinite || right.IsInfinite)
            return Infinite;
        if (left.Value.GetBitLength() + right.Value.GetBitLength() > Limits.CountBits)
            throw new RefusedException($"the count has more than {Limits.CountBits:N0} bits, which is the limit");
        return new(left.Value * right.Value);
    }

    public static BigCount FromWeight(double weight) => weight == 0 ? Zero : One;

    public static BigCount FromLog(double logWeight) => One;

    public static bool TryStar(BigCount cycle, out BigCount star)
    {
        star = cycle.IsZero ? One : Infinite;
        return true;
    }

    /// <summary>The memory that one count below 2^<paramref name="bits"/> takes, its digits included.</summary>
    public static long BytesFor(double bits)
    {
        if (bits < InlineBits)
            return InlineBytes;
        var digitBytes = (long)(Math.Min(bits, Limits.CountBits) / 8);
        return InlineBytes + ArrayOverheadBytes + digitBytes;
    }
}
