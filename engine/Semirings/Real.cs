using System.Numerics;
using System.Runtime.InteropServices;
using CfdCluster.Compute;

namespace CfdCluster.Semirings;

/// <summary>
/// Sum and product of doubles: the fast path. Its users keep a scale beside the values, prove that no product can
/// leave the range of a double, and otherwise redo the work in <see cref="WideReal"/>.
/// </summary>
internal readonly record struct Real(double Value) : ISumSemiring<Real>
{
    /// <summary>
    /// A cycle this close to weight 1 is taken to be 1: its weights were rounded when they were read.
    /// </summary>
    public const double CycleTolerance = 1e-13;

    private const double SmallestNormal = 2.2250738585072014e-308;

    /// <summary>Dividing fewer entries than this is not worth a thread.</summary>
    private const int LeastEntriesForAThread = 1 << 17;

    public static Real Zero => default;

    public static Real One => new(1);

    public bool IsZero => Value == 0;

    public double Log => Math.Log(Value);

    public static Real operator +(Real left, Real right) => new(left.Value + right.Value);

    public static Real operator *(Real left, Real right) => new(left.Value * right.Value);

    public static Real operator /(Real left, Real right) => new(left.Value / right.Value);

    public static Real FromWeight(double weight) => new(weight);

    /// <summary>A tiny weight stays nonzero, so that the caller's range check sees it.</summary>
    public static Real FromLog(double logWeight) => new(Math.Max(Math.Exp(logWeight), double.Epsilon));

    public static bool TryStar(Real cycle, out Real star)
    {
        star = new(1 / (1 - cycle.Value));
        return cycle.Value < 1 - CycleTolerance;
    }

    /// <summary>Multiplies each value by one factor. The two spans may be the same.</summary>
    public static void Multiply(ReadOnlySpan<Real> values, Real factor, Span<Real> products)
    {
        var from = MemoryMarshal.Cast<Real, Vector<double>>(values);
        var into = MemoryMarshal.Cast<Real, Vector<double>>(products);
        for (var index = 0; index < from.Length; index++)
            into[index] = from[index] * factor.Value;
        for (var index = from.Length * Vector<double>.Count; index < values.Length; index++)
            products[index] = values[index] * factor;
    }

    /// <summary>
    /// Turns shares into outside / Z, in place, by dividing each by its inside value. Where an inside value is zero,
    /// so is its share, and raising the divisor to the smallest normal double keeps it zero.
    /// </summary>
    public static void DivideShares(Real[] shares, Real[] inside, Work work)
    {
        var parts = Math.Clamp(shares.Length / LeastEntriesForAThread, 1, work.AvailableThreads);
        if (parts == 1)
            Divide(shares, inside);
        else
            work.For(parts, (part, _) => Divide(shares.AsSpan(Part(part)), inside.AsSpan(Part(part))));

        Range Part(int part) => StartOf(part)..StartOf(part + 1);

        int StartOf(int part) => (int)((long)shares.Length * part / parts);

        static void Divide(Span<Real> shares, ReadOnlySpan<Real> inside)
        {
            var vectors = MemoryMarshal.Cast<Real, Vector<double>>(shares);
            var divisors = MemoryMarshal.Cast<Real, Vector<double>>(inside);
            for (var index = 0; index < vectors.Length; index++)
                vectors[index] /= Vector.MaxNative(divisors[index], new Vector<double>(SmallestNormal));
            for (var index = vectors.Length * Vector<double>.Count; index < shares.Length; index++)
                shares[index] /= new Real(double.MaxNative(inside[index].Value, SmallestNormal));
        }
    }

    public double ToDouble() => Value;
}
