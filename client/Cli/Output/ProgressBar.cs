using System.Diagnostics;
using System.Globalization;

namespace CfdCluster.Cli.Output;

/// <summary>A status line on standard error, once work has taken a second and only where that is a terminal.</summary>
internal sealed class ProgressBar : IDisposable
{
    private const int Width = 24;
    private static readonly TimeSpan Delay = TimeSpan.FromSeconds(1),
        Period = TimeSpan.FromMilliseconds(150);

    private readonly Stopwatch clock = Stopwatch.StartNew();
    private readonly Lock sync = new();
    private readonly Timer timer;
    private bool isDisposed;

    /// <param name="read">The part that is done, if known, and a few words about it.</param>
    public ProgressBar(Func<(double? Fraction, string Detail)> read) =>
        timer = new(_ => Draw(read), null, Delay, Timeout.InfiniteTimeSpan);

    public static string Duration(TimeSpan time) =>
        time.ToString(
            time.TotalHours >= 24 ? @"d\d\ h\:mm"
                : time.TotalHours >= 1 ? @"h\:mm\:ss"
                : @"m\:ss",
            CultureInfo.InvariantCulture
        );

    public void Dispose()
    {
        lock (sync)
        {
            isDisposed = true;
            timer.Dispose();
            Terminal.ShowStatus(null);
        }
    }

    private void Draw(Func<(double? Fraction, string Detail)> read)
    {
        if (Console.IsErrorRedirected || Environment.GetEnvironmentVariable("TERM") == "dumb")
            return;
        var (fraction, detail) = read();
        var sweep = (int)(clock.Elapsed / Period) % Width;
        var status = fraction is > 0 and var done
            ? FormattableString.Invariant(
                $"▕{Bars.Of(done, Width)}▏{done,5:0%}  {detail}{Duration(clock.Elapsed * Math.Min(1e6, (1 - done) / done))} left"
            )
            : $"▕{"█".PadLeft(sweep + 1),-Width}▏ {detail}{Duration(clock.Elapsed)}";
        lock (sync)
        {
            if (isDisposed)
                return;
            Terminal.ShowStatus(status);
            timer.Change(Period, Timeout.InfiniteTimeSpan);
        }
    }
}
