namespace CfdCluster.Text;

/// <summary>Amounts of memory as people write them.</summary>
internal static class ByteSizes
{
    private const string Prefixes = "KMGT";

    /// <summary>A size such as 512MB, 1.5g or 4GiB, in powers of 1024; null if the text is not one.</summary>
    public static long? Read(string text)
    {
        var number = text.Trim().ToUpperInvariant().TrimEnd('B').TrimEnd('I');
        var power = number.Length == 0 ? 0 : 1 + Prefixes.IndexOf(number[^1]);
        if (power > 0)
            number = number[..^1];
        if (Numbers.ReadWeight(number, out var size) is not null)
            return null;
        var bytes = size * Math.Pow(1024, power);
        return bytes is >= 1 and < long.MaxValue ? (long)bytes : null;
    }
}
