namespace CfdCluster.Cli.Output;

internal static class Bars
{
    private const string Eighths = " ▏▎▍▌▋▊▉";

    /// <summary>A bar for a fraction from 0 to 1, padded to a width.</summary>
    public static string Of(double fraction, int width)
    {
        var (whole, part) = Math.DivRem((int)Math.Round(Math.Clamp(fraction, 0, 1) * width * 8), 8);
        return (new string('█', whole) + (part == 0 ? "" : Eighths[part])).PadRight(width);
    }
}
