using CfdCluster.Semirings;

namespace CfdCluster.Core.Plans;

/// <summary>The inside value of a whole diagram, which is one entry of the root's layer.</summary>
/// <param name="Layer">The root's layer.</param>
/// <param name="Entry">The entry, or a negative number where the layer has none because the value is zero.</param>
/// <param name="Scale">If the layer holds plain doubles, log2 of the factor that gives the entry's true weight.</param>
/// <param name="LogFactor">The log of a weight that every structure has, and that the layer leaves out.</param>
internal sealed record Total(Layer Layer, int Entry, double Scale, double LogFactor = 0)
{
    public bool IsZero => Log == double.NegativeInfinity;

    public double Log => Entry < 0 ? double.NegativeInfinity : Layer.LogAt(Entry, Scale) + LogFactor;

    /// <summary>The total of a layer that has only one entry.</summary>
    public static Total Of(Layer layer) => new(layer, 0, layer.Scale);

    /// <summary>The value in its pass's semiring, without <see cref="LogFactor"/>.</summary>
    public T Value<T>()
        where T : struct, ISemiring<T> =>
        Layer is Layer<Real> reals && WideReal.Scaled(reals.Values[Entry], Scale) is T wide
            ? wide
            : Layer.As<T>()[Entry];

    /// <summary>The flow that starts the way down. The root is in every structure, so it has all of Z.</summary>
    public Flow Seed(Pass pass)
    {
        if (pass.Semiring == Semiring.Max)
            return new([], [Entry]);
        var shares = new double[Layer.Length];
        shares[Entry] = 1;
        return new(shares, []);
    }
}
