using System.Runtime.CompilerServices;

namespace CfdCluster.Semirings;

/// <summary>
/// Mantissa × 2^Exponent with a 64-bit exponent: a double's precision with no overflow or underflow. Unlike a
/// logarithm it loses no digits when weights are huge. The mantissa is 0 or lies in [1, 2).
/// </summary>
internal readonly record struct WideReal(double Mantissa, long Exponent) : ISumSemiring<WideReal>
{
    private const double Ln2 = 0.6931471805599453;

    /// <summary>The true ln 2 less the double <see cref="Ln2"/>.</summary>
    private const double Ln2Remainder = 2.3190468138462996e-17;

    // These describe the bits of a double.
    private const int MantissaBits = 52;
    private const int Bias = 1023;

    public static WideReal Zero => default;

    public static WideReal One => new(1, 0);

    public bool IsZero => Mantissa == 0;

    public double Log => Math.Abs(Exponent) < Bias ? Math.Log(ToDouble()) : Math.Log(Mantissa) + (Exponent * Ln2);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static WideReal operator +(WideReal left, WideReal right)
    {
        if (left.IsZero)
            return right;
        if (right.IsZero)
            return left;
        var (large, small) = left.Exponent >= right.Exponent ? (left, right) : (right, left);

        // The shift is 2^−gap, made from its bits. A gap past twice the mantissa changes no bit of the sum.
        var gap = Math.Min(large.Exponent - small.Exponent, 2 * MantissaBits);
        var shift = BitConverter.Int64BitsToDouble((Bias - gap) << MantissaBits);
        return Normalised(large.Mantissa + (small.Mantissa * shift), large.Exponent);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static WideReal operator *(WideReal left, WideReal right) =>
        Normalised(left.Mantissa * right.Mantissa, left.Exponent + right.Exponent);

    public static WideReal operator /(WideReal left, WideReal right) =>
        Normalised(left.Mantissa / right.Mantissa, left.Exponent - right.Exponent);

    public static WideReal FromWeight(double weight) =>
        double.IsSubnormal(weight)
            ? Normalised(Math.ScaleB(weight, MantissaBits), -MantissaBits)
            : Normalised(weight, 0);

    /// <summary>e^x = 2^k e^(x − k ln 2), with ln 2 in two parts so that the difference keeps its digits.</summary>
    public static WideReal FromLog(double logWeight)
    {
        var twos = Math.Round(logWeight / Ln2);
        var rest = Math.FusedMultiplyAdd(-twos, Ln2, logWeight) - (twos * Ln2Remainder);
        return Normalised(Math.Exp(rest), (long)twos);
    }

    public static WideReal PowerOfTwo(double exponent) =>
        Normalised(double.Exp2(exponent - Math.Floor(exponent)), (long)Math.Floor(exponent));

    /// <summary>The true weight of a plain double that is stored with a scale: value × 2^scale.</summary>
    public static WideReal Scaled(Real value, double scale) => FromWeight(value.Value) * PowerOfTwo(scale);

    public static bool TryStar(WideReal cycle, out WideReal star)
    {
        var converges = Real.TryStar(new Real(cycle.ToDouble()), out var real);
        star = converges ? FromWeight(real.Value) : Zero;
        return converges;
    }

    public double ToDouble() => Math.ScaleB(Mantissa, (int)Math.Clamp(Exponent, -2 * Bias, 2 * Bias));

    /// <summary>Makes value × 2^exponent, by moving the double's own exponent into the wide one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static WideReal Normalised(double value, long exponent)
    {
        var bits = BitConverter.DoubleToInt64Bits(value);
        var excess = (bits >> MantissaBits) - Bias;
        return value == 0
            ? Zero
            : new(BitConverter.Int64BitsToDouble(bits - (excess << MantissaBits)), exponent + excess);
    }
}
