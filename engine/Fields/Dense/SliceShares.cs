using CfdCluster.Compute;
using CfdCluster.Core.Plans;
using CfdCluster.Semirings;

namespace CfdCluster.Fields.Dense;

/// <summary>
/// The way down through a <see cref="SliceSum"/>. An entry's share of Z is divided among the slices in proportion to
/// what each added to it: a slice's share is its inside value times the whole's outside value over Z.
/// </summary>
internal sealed class SliceShares
{
    /// <summary>A power of two within this many bits of 1 is a double with all its digits.</summary>
    private const int DoubleBits = 1000;

    /// <summary>The outside values over Z.</summary>
    private readonly Layer outside;

    /// <param name="whole">The sum of the slices.</param>
    /// <param name="shares">Its shares, which this uses up.</param>
    /// <param name="work">The budget.</param>
    public SliceShares(Layer whole, Real[] shares, Work work)
    {
        if (whole is Layer<Real> inside)
        {
            Real.DivideShares(shares, inside.Values, work);
            outside = new Layer<Real>(shares, scale: -whole.Scale);
        }
        else
            outside = new Layer<WideReal>(WideLayers.Outside(shares, whole));
    }

    /// <summary>The factor that brings a slice to another scale, or null if a value would lose digits there.</summary>
    public static Real? PlainFactor(Layer<Real> slice, double scale)
    {
        var shift = slice.Scale - scale;
        var isSafe = Math.Abs(shift) < DoubleBits && slice.Extent.Low + shift > -DoubleBits;
        return isSafe ? new Real(Math.ScaleB(1, (int)shift)) : null;
    }

    /// <summary>The shares of one slice's entries, in an array of the pool.</summary>
    public Real[] Of(Layer slice, SliceView view, Work work)
    {
        if (slice is Layer<Real> { Extent.IsEmpty: true })
            return SliceSum.Zeros<Real>(slice.Length, work);
        var plainFactor = slice is Layer<Real> reals ? PlainFactor(reals, -outside.Scale) : null;
        if (outside is Layer<Real> plain && plainFactor is { } factor)
            return view.Multiply(factor, slice.As<Real>(), plain.Values, work);
        WideLayers.Afford(outside.Length + slice.Length, work);
        var shares = view.Multiply(WideReal.One, WideLayers.Widen(slice), WideLayers.Widen(outside), work);
        return WideLayers.ToShares(shares);
    }
}
