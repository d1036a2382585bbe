using System.Numerics;

namespace CfdCluster.Semirings;

/// <summary>The counting semiring: whole numbers of any size, and infinity, which is stored as −1.</summary>
internal readonly record struct Tally(BigInteger Value) : ISemiring<Tally>
{
    public static Tally Zero => default;

    public static Tally One => new(BigInteger.One);

    public static Tally Infinite => new(BigInteger.MinusOne);

    public bool IsZero => Value.IsZero;

    public bool IsInfinite => Value.Sign < 0;

    public static Tally operator +(Tally left, Tally right) =>
        left.IsInfinite || right.IsInfinite ? Infinite : new(left.Value + right.Value);

    public static Tally operator *(Tally left, Tally right)
    {
        if (left.IsZero || right.IsZero)
            return Zero;
        if (left.IsInfinite || right.IsInfinite)
            return Infinite;
        if (left.Value.GetBitLength() + right.Value.GetBitLength() > Limits.CountBits)
            throw new RefusedException($"the count has more than {Limits.CountBits:N0} bits, which is the limit");
        return new(left.Value * right.Value);
    }

    public static Tally FromWeight(double weight) => weight == 0 ? Zero : One;

    public static Tally FromLog(double logWeight) => One;

    public static bool TryStar(Tally cycle, out Tally star)
    {
        star = cycle.IsZero ? One : Infinite;
        return true;
    }

    /// <summary>The memory that one count below 2^<paramref name="bits"/> takes, its digits included.</summary>
    public static long BytesFor(double bits) => bits < 31 ? 16 : 48 + (long)(Math.Min(bits, Limits.CountBits) / 8);
}
