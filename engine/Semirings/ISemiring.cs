namespace CfdCluster.Semirings;

/// <summary>
/// The one thing that differs between the tasks: a case adds its branches and a factor multiplies its parts.
/// Implementations are structs, so the JIT compiles each recursion once for each of them.
/// </summary>
internal interface ISemiring<T> : IEquatable<T>
    where T : struct, ISemiring<T>
{
    static abstract T Zero { get; }

    static abstract T One { get; }

    bool IsZero { get; }

    /// <summary>The natural log of the weight that this value stands for.</summary>
    double Log { get; }

    static abstract T operator +(T left, T right);

    static abstract T operator *(T left, T right);

    static abstract T FromWeight(double weight);

    static abstract T FromLog(double logWeight);

    /// <summary>
    /// 1 + x + x² + ..., the weight of going round a cycle any number of times. False if it diverges.
    /// </summary>
    static abstract bool TryStar(T cycle, out T star);
}

/// <summary>A semiring of real weights, in which a part can be stated as a share of the whole.</summary>
internal interface ISumSemiring<T> : ISemiring<T>
    where T : struct, ISumSemiring<T>
{
    static abstract T operator /(T left, T right);

    double ToDouble();
}
