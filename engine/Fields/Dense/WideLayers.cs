using CfdCluster.Compute;
using CfdCluster.Core.Plans;
using CfdCluster.Semirings;
using CfdCluster.Text;

namespace CfdCluster.Fields.Dense;

/// <summary>Takes layers of sums from plain doubles with one scale to wide numbers, and back.</summary>
internal static class WideLayers
{
    /// <summary>Plain doubles are used while every partial product provably stays within 2^±900.</summary>
    public const int SafeBits = 900;

    /// <summary>A step in wide numbers holds plain and wide copies of each layer, and of its shares.</summary>
    private const int BytesPerEntry = 48;

    /// <summary>Refuses a step in wide numbers if the budget cannot hold layers of this many entries in all.</summary>
    public static void Afford(double entries, Work work)
    {
        var bytes = BytesPerEntry * entries;
        if (bytes <= work.Memory)
            return;
        throw new RefusedException(
            "the model is too wide: its weights span more than a double holds, and one step in wide numbers needs "
                + $"{Wording.Bytes(bytes)} of memory; the budget is {Wording.Bytes(work.Memory)}",
            lacksMemory: true
        );
    }

    public static WideReal[] Widen(Layer layer)
    {
        if (layer is Layer<WideReal> wide)
            return wide.Values;
        var scale = WideReal.PowerOfTwo(layer.Scale);
        return Array.ConvertAll(layer.As<Real>(), value => WideReal.FromWeight(value.Value) * scale);
    }

    /// <summary>Goes back to plain doubles where the values lie close enough together for one scale.</summary>
    public static Layer Narrow(WideReal[] values)
    {
        var low = long.MaxValue;
        var high = long.MinValue;
        foreach (var value in values)
        {
            if (value.IsZero)
                continue;
            low = Math.Min(low, value.Exponent);
            high = Math.Max(high, value.Exponent);
        }
        if (low > high)
            return new Layer<Real>(new Real[values.Length]);
        if (high - low > SafeBits)
            return new Layer<WideReal>(values);
        var scaled = Array.ConvertAll(values, value =>
            new Real((value with { Exponent = value.Exponent - high }).ToDouble())
        );
        return new Layer<Real>(scaled, scale: high);
    }

    /// <summary>Each entry's outside value over Z, which is its share divided by its inside value.</summary>
    public static WideReal[] Outside(Real[] shares, Layer own)
    {
        var inside = Widen(own);
        var outside = new WideReal[shares.Length];
        for (var entry = 0; entry < outside.Length; entry++)
        {
            var share = shares[entry];
            outside[entry] = share.IsZero ? WideReal.Zero : WideReal.FromWeight(share.Value) / inside[entry];
        }
        return outside;
    }

    /// <summary>Shares lie in [0, 1], so they need no scale.</summary>
    public static Real[] ToShares(WideReal[] shares) => Array.ConvertAll(shares, share => new Real(share.ToDouble()));
}
