namespace CfdCluster.Cli.Output;

internal static class Bars
{
    private const string Eighths = " ▏▎▍▌▋▊▉";

    /// <summary>A bar for a fraction from 0 to 1, padded to a width.</summary>
    public static string Of(double fraction, int width)
    {
        var eighths = (int)Math.Round(Math.Clamp(fraction, 0, 1) * width * Eighths.Length);
        var (fullBlocks, rest) = Math.DivRem(eighths, Eighths.Length);
        var bar = new string('█', fullBlocks);
        if (rest > 0)
            bar += Eighths[rest];
        return bar.PadRight(width);
    }
}
