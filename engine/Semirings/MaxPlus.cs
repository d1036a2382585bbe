namespace CfdCluster.Semirings;

/// <summary>
/// The Viterbi semiring, on log weights. A maximum is exact and ignores order, so every way of dividing a query
/// gives the same bits, and so breaks ties alike.
/// </summary>
internal readonly record struct MaxPlus(double Log) : ISemiring<MaxPlus>
{
    public static MaxPlus Zero => new(double.NegativeInfinity);

    public static MaxPlus One => default;

    public bool IsZero => Log == double.NegativeInfinity;

    public static MaxPlus operator +(MaxPlus left, MaxPlus right) => new(double.MaxNative(left.Log, right.Log));

    public static MaxPlus operator *(MaxPlus left, MaxPlus right) => new(left.Log + right.Log);

    public static MaxPlus FromWeight(double weight) => new(Math.Log(weight));

    public static MaxPlus FromLog(double logWeight) => new(logWeight);

    public static bool TryStar(MaxPlus cycle, out MaxPlus star)
    {
        star = One;
        return cycle.Log <= Real.CycleTolerance;
    }
}
