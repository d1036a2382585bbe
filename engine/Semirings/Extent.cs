using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace CfdCluster.Semirings;

/// <summary>The smallest nonzero and the largest of some weights: what a proof of no underflow starts from.</summary>
internal readonly record struct Extent(double Smallest, double Largest)
{
    public static Extent Empty => new(double.PositiveInfinity, 0);

    public static Extent Unbounded => new(double.Epsilon, double.MaxValue);

    public bool IsEmpty => Largest == 0;

    /// <summary>Every nonzero weight is at least 2^Low.</summary>
    public int Low => IsEmpty ? 0 : Math.ILogB(Smallest);

    /// <summary>Every weight is below 2^High.</summary>
    public int High => IsEmpty ? 0 : Math.ILogB(Math.Min(Largest, double.MaxValue)) + 1;

    public static Extent operator |(Extent left, Extent right) =>
        new(double.MinNative(left.Smallest, right.Smallest), double.MaxNative(left.Largest, right.Largest));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Extent Of(ReadOnlySpan<Real> weights)
    {
        var values = MemoryMarshal.Cast<Real, double>(weights);
        var (smallest, largest, done) = (double.PositiveInfinity, 0.0, 0);
        if (values.Length >= 4 * Vector<double>.Count)
        {
            var (lows, highs) = (new Vector<double>(double.PositiveInfinity), Vector<double>.Zero);
            foreach (var lanes in MemoryMarshal.Cast<double, Vector<double>>(values))
            {
                var isZero = Vector.Equals<double>(lanes, Vector<double>.Zero);
                lows = Vector.MinNative(lows, lanes | (isZero & new Vector<double>(double.PositiveInfinity)));
                highs = Vector.MaxNative(highs, lanes);
            }
            for (var lane = 0; lane < Vector<double>.Count; lane++)
                (smallest, largest) = (double.MinNative(smallest, lows[lane]), double.MaxNative(largest, highs[lane]));
            done = values.Length - (values.Length % Vector<double>.Count);
        }
        foreach (var value in values[done..])
        {
            smallest = double.MinNative(smallest, value == 0 ? double.PositiveInfinity : value);
            largest = double.MaxNative(largest, value);
        }
        return new(smallest, largest);
    }

    /// <summary>Only <see cref="Real"/> has a range to leave, so any other semiring's weights have no extent.</summary>
    public static Extent Of<T>(T[] weights) where T : struct, ISemiring<T> => weights is Real[] reals ? Of(reals.AsSpan()) : Empty;

    public bool IsWithin(int bits) => Low >= -bits && High <= bits;

    public Extent Times(double factor) => new(Smallest * factor, Largest * factor);
}
