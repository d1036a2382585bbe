using System.Globalization;

namespace CfdCluster.Text;

/// <summary>Numbers as people and programs write them.</summary>
internal static class Numbers
{
    /// <summary>Reads a weight. Returns what is wrong with it, or null.</summary>
    public static string? ReadWeight(ReadOnlySpan<char> text, out double weight)
    {
        var fault = Read(text, out weight) ?? (weight < 0 ? $"the weight {Wording.Quote(text)} is negative" : null);
        weight = Math.Abs(weight);
        return fault;
    }

    /// <summary>
    /// Reads a finite number, which may be a fraction or have a decimal comma. Returns what is wrong with it, or null.
    /// </summary>
    public static string? Read(ReadOnlySpan<char> text, out double number)
    {
        if (text.IndexOfAny('/', '\u2044') is not (> 0 and var slash))
            return ReadDecimal(text, text, out number);
        var divisor = 1.0;
        var fault = ReadDecimal(text[..slash], text, out number) ?? ReadDecimal(text[(slash + 1)..], text, out divisor);
        if (fault is not null || divisor == 0)
            return fault ?? $"{Wording.Quote(text)} divides by zero";
        return number == 0 || double.IsNormal(number /= divisor) ? null : OutOfRange(text);
    }

    public static string Write(double number) => number.ToString(CultureInfo.InvariantCulture);

    private static string? ReadDecimal(ReadOnlySpan<char> text, ReadOnlySpan<char> whole, out double number)
    {
        if (!double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out number))
        {
            text = text.Trim();
            if (
                text is [>= '1' and <= '9', .., ',', _, _, _]
                && text.Length <= 7
                && !text[..^4].ContainsAnyExceptInRange('0', '9')
                && !text[^3..].ContainsAnyExceptInRange('0', '9')
            )
                return $"{Wording.Quote(whole)} could be a thousand times either number; write it with a point "
                    + "or with no comma";
            var plain = text.ToString().Replace('\u2212', '-').Replace(',', '.');
            if (!double.TryParse(plain, NumberStyles.Float, CultureInfo.InvariantCulture, out number))
                return $"{Wording.Quote(whole)} is not a number";
        }
        if (double.IsNaN(number))
            return $"{Wording.Quote(whole)} is not a number";
        var digits = text.IndexOfAny('e', 'E') is >= 0 and var exponent ? text[..exponent] : text;
        return double.IsInfinity(number) || (number == 0 && digits.ContainsAnyInRange('1', '9'))
            ? OutOfRange(whole)
            : null;
    }

    private static string OutOfRange(ReadOnlySpan<char> text) =>
        $"{Wording.Quote(text)} is outside the range of a double";
}
