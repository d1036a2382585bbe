using CfdCluster.Grammars.Binarising;
using CfdCluster.Semirings;

namespace CfdCluster.Grammars.Chart;

/// <summary>
/// Keeps a chart of plain doubles exact. An entry's true weight is its value × 2^(Scale × width), so the scales of two
/// children multiply to their parent's for free. While every nonzero value is within 2^±400 and every weight within
/// 2^±100, no product of two values and two weights can overflow or underflow.
/// </summary>
internal sealed class ChartRange(int widths)
{
    public const int ValueBits = 400;

    private const int DriftBits = 256;

    /// <summary>Scales are multiples of this, so that a scale times a width is exact.</summary>
    private const double ScaleStep = 1.0 / 64;

    private readonly Extent[] rows = [.. Enumerable.Repeat(Extent.Empty, widths + 1)];

    public double Scale { get; set; }

    public bool TryAdd(int width, Extent extent) => CanLoad(rows[width] |= extent, 0);

    /// <summary>
    /// A row that has just been computed is exact while a weight times any of its values is. A change of scale may yet
    /// bring it in.
    /// </summary>
    public bool TryAddComputed(int width, Extent extent) =>
        IsWithin(rows[width] |= extent, 0, (2 * ValueBits) + BinaryGrammar.WeightBits);

    public bool Holds(int width) => CanLoad(rows[width], 0);

    /// <summary>The change of scale that brings a row back to about 1, or 0 while it has not drifted far.</summary>
    public double Drift(int width)
    {
        var middle = (rows[width].High + rows[width].Low) / 2;
        var reach = Math.Max(rows[width].High, -rows[width].Low);
        return reach > ValueBits || (reach > DriftBits && Math.Abs(middle) > DriftBits / 4)
            ? Math.Round(middle / ScaleStep / width) * ScaleStep
            : 0;
    }

    /// <summary>
    /// The factor for the entries of each width after a change of scale, or null if some would leave the range.
    /// </summary>
    public double[]? TryRescale(double change)
    {
        var factors = new double[rows.Length];
        for (var width = 0; width < rows.Length; width++)
        {
            factors[width] = rows[width].IsEmpty ? 1 : double.Exp2(-change * width);
            if (!rows[width].IsEmpty && !IsWithin(rows[width], -change * width, ValueBits))
                return null;
        }
        for (var width = 0; width < rows.Length; width++)
            rows[width] = rows[width].Times(factors[width]);
        Scale += change;
        return factors;
    }

    /// <summary>
    /// The few bits of slack let values that were once in a chart of this scale load again, however their bounds round.
    /// </summary>
    public static bool CanLoad(Extent extent, double shift) => IsWithin(extent, shift, ValueBits + 4);

    private static bool IsWithin(Extent extent, double shift, int bits) =>
        extent.Low + shift >= -bits && extent.High + shift <= bits;
}
