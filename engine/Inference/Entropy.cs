using System.Runtime.CompilerServices;
using System.Text.Json;
using CfdCluster.Core.Plans;
using CfdCluster.Core.Queries;
using CfdCluster.Semirings;
using CfdCluster.Text;

namespace CfdCluster.Inference;

/// <summary>
/// The entropy of the distribution over structures, H = −Σ P(ρ) ln P(ρ): the inside algorithm in one more semiring.
/// </summary>
/// <remarks>
/// H is also log Z less the expected log weight. But both of those can be huge where H is small, and their difference
/// then loses its digits and can fall below 0. The semiring only ever averages and adds entropies, so it does neither.
/// </remarks>
internal sealed class Entropy : InferenceTask
{
    private static readonly Semiring<WeightAndEntropy> Semiring = new("entropy", Unsafe.SizeOf<WeightAndEntropy>());

    public override string Name => "entropy";

    public override Tasks Flag => Tasks.Entropy;

    public override ResultField Field { get; } =
        new("entropy", JsonValueKind.Number, "The entropy of the distribution over structures, in nats");

    public override Pass[] Passes(Query query) => [new(Semiring)];

    public override Result Read(FinishedPass pass, Result result) =>
        result with { Entropy = pass.Total.Value<WeightAndEntropy>().Entropy };

    public override void WriteJson(Utf8JsonWriter writer, Result result)
    {
        if (result.Entropy is { } entropy)
            writer.WriteNumber(Field.Name, entropy);
    }

    public override Result ReadJson(JsonElement value, Result result) => result with { Entropy = value.GetDouble() };

    public override void Show(IReport report, Input? input, Result result)
    {
        if (result.Entropy is { } entropy)
            report.Line(Name, $"{Wording.SixDecimals(entropy)} nats");
    }
}

/// <summary>A set of structures: their total weight, and the entropy of drawing one in proportion to weight.</summary>
internal readonly record struct WeightAndEntropy(WideReal Weight, double Entropy) : ISemiring<WeightAndEntropy>
{
    public static WeightAndEntropy Zero => default;

    public static WeightAndEntropy One => new(WideReal.One, 0);

    public bool IsZero => Weight.IsZero;

    public double Log => Weight.Log;

    /// <summary>
    /// A draw from a union first picks one of the two sets, and then a structure of it. If the lighter set has the
    /// probability q, then H = h(q) + (1 − q) H(heavier) + q H(lighter).
    /// </summary>
    public static WeightAndEntropy operator +(WeightAndEntropy left, WeightAndEntropy right)
    {
        if (left.IsZero)
            return right;
        if (right.IsZero)
            return left;
        var (heavier, lighter) = left.Weight.Exponent >= right.Weight.Exponent ? (left, right) : (right, left);
        var weight = left.Weight + right.Weight;
        var q = (lighter.Weight / weight).ToDouble();
        var average = heavier.Entropy + (q * (lighter.Entropy - heavier.Entropy));
        return new(weight, CoinEntropy(q) + average);
    }

    /// <summary>The two parts of a product are drawn independently, so their entropies add.</summary>
    public static WeightAndEntropy operator *(WeightAndEntropy left, WeightAndEntropy right) =>
        left.IsZero || right.IsZero ? Zero : new(left.Weight * right.Weight, left.Entropy + right.Entropy);

    public static WeightAndEntropy FromWeight(double weight) => new(WideReal.FromWeight(weight), 0);

    public static WeightAndEntropy FromLog(double logWeight) => new(WideReal.FromLog(logWeight), 0);

    /// <summary>
    /// A draw goes round a cycle of weight w once more with the probability w. So H = h(w) + w (H(cycle) + H).
    /// </summary>
    public static bool TryStar(WeightAndEntropy cycle, out WeightAndEntropy star)
    {
        var converges = WideReal.TryStar(cycle.Weight, out var weight);
        var w = cycle.Weight.ToDouble();
        star = converges ? new(weight, (CoinEntropy(w) + (w * cycle.Entropy)) / (1 - w)) : Zero;
        return converges;
    }

    /// <summary>
    /// h(q) = −q ln q − (1 − q) ln(1 − q). For a small q, a series keeps the digits that 1 − q loses.
    /// </summary>
    private static double CoinEntropy(double q)
    {
        if (q == 0)
            return 0;
        var ofTails = q < 1e-5 ? q - (q * q / 2) - (q * q * q / 6) : -(1 - q) * Math.Log(1 - q);
        return ofTails - (q * Math.Log(q));
    }
}
