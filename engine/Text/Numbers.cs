using System.Globalization;

namespace CfdCluster.Text;

/// <summary>Numbers as people and programs write them.</summary>
internal static class Numbers
{
    private const char FractionSlash = '\u2044';
    private const char MinusSign = '\u2212';

    /// <summary>Reads a weight. Returns what is wrong with it, or null.</summary>
    public static string? ReadWeight(ReadOnlySpan<char> text, out double weight)
    {
        var fault = Read(text, out weight);
        if (fault is null && weight < 0)
            fault = $"the weight {Wording.Quote(text)} is negative";

        // This turns -0 into 0.
        weight = Math.Abs(weight);
        return fault;
    }

    /// <summary>
    /// Reads a finite number, which may be a fraction or have a decimal comma. Returns what is wrong with it, or null.
    /// </summary>
    public static string? Read(ReadOnlySpan<char> text, out double number)
    {
        var slash = text.IndexOfAny('/', FractionSlash);
        if (slash <= 0)
            return ReadDecimal(text, text, out number);
        if (ReadDecimal(text[..slash], text, out number) is { } numeratorFault)
            return numeratorFault;
        if (ReadDecimal(text[(slash + 1)..], text, out var divisor) is { } divisorFault)
            return divisorFault;
        if (divisor == 0)
            return $"{Wording.Quote(text)} divides by zero";
        if (number == 0)
            return null;
        number /= divisor;
        return double.IsNormal(number) ? null : OutOfRange(text);
    }

    public static string Write(double number) => number.ToString(CultureInfo.InvariantCulture);

    /// <summary>Reads a number or one side of a fraction. A message quotes <paramref name="whole"/>.</summary>
    private static string? ReadDecimal(ReadOnlySpan<char> text, ReadOnlySpan<char> whole, out double number)
    {
        if (!double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out number))
        {
            text = text.Trim();
            if (MayGroupThousands(text))
            {
                return $"{Wording.Quote(whole)} could be a thousand times either number; write it with a point "
                    + "or with no comma";
            }
            var plain = text.ToString().Replace(MinusSign, '-').Replace(',', '.');
            if (!double.TryParse(plain, NumberStyles.Float, CultureInfo.InvariantCulture, out number))
                return $"{Wording.Quote(whole)} is not a number";
        }
        if (double.IsNaN(number))
            return $"{Wording.Quote(whole)} is not a number";
        var hasUnderflowed = number == 0 && HasNonZeroDigit(text);
        return hasUnderflowed || double.IsInfinity(number) ? OutOfRange(whole) : null;
    }

    /// <summary>Whether a comma could separate thousands, as it could in 1,000 but not in 0,125 or 1000,5.</summary>
    private static bool MayGroupThousands(ReadOnlySpan<char> text) =>
        text is [>= '1' and <= '9', .. var before, ',', _, _, _]
        && before.Length <= 2
        && !before.ContainsAnyExceptInRange('0', '9')
        && !text[^3..].ContainsAnyExceptInRange('0', '9');

    /// <summary>The digits of an exponent do not count.</summary>
    private static bool HasNonZeroDigit(ReadOnlySpan<char> text)
    {
        var exponent = text.IndexOfAny('e', 'E');
        var digits = exponent < 0 ? text : text[..exponent];
        return digits.ContainsAnyInRange('1', '9');
    }

    private static string OutOfRange(ReadOnlySpan<char> text) =>
        $"{Wording.Quote(text)} is outside the range of a double";
}
