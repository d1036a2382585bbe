namespace CfdCluster.Semirings;

/// <summary>
/// Sum and product of doubles: the fast path. Its users keep a scale beside the values, prove that no product can
/// leave the range of a double, and otherwise redo the work in <see cref="WideReal"/>.
/// </summary>
internal readonly record struct Real(double Value) : ISumSemiring<Real>
{
    /// <summary>A cycle this close to weight 1 is taken to be 1: its weights were rounded when they were read.</summary>
    public const double CycleTolerance = 1e-13;

    public static Real Zero => default;

    public static Real One => new(1);

    public bool IsZero => Value == 0;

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

    public static TResult OnLanes<TResult>(ILaneProgram<Real, TResult> program) => VectorLanes.Run(program);

    public double ToDouble() => Value;
}
