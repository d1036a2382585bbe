namespace CfdCluster.Text;

internal static class ByteSizes
{
    /// <summary>A size such as 512MB, 1.5g or 4GiB, in powers of 1024; null if the text is not one.</summary>
    public static long? Read(string text)
    {
        var number = text.Trim().ToUpperInvariant().TrimEnd('B').TrimEnd('I');
        var power = number.Length == 0 ? 0 : 1 + "KMGT".IndexOf(number[^1]);
        if (Numbers.ReadWeight(power == 0 ? number : number[..^1], out var size) is not null)
            return null;
        return size * Math.Pow(1024, power) is >= 1 and < long.MaxValue and var bytes ? (long)bytes : null;
    }
}
