using System.Globalization;

namespace CfdCluster.Benchmarks;

/// <summary>
/// Another solver, as a command that the person running the benchmark supplies. It is given a suite's arguments, and
/// its last line is its own warm seconds and then a value by which to check that it solved the same problem.
/// </summary>
internal sealed record Peer(string Kind, string Name, string[] Command)
{
    public static Peer Parse(string text) =>
        text.Split('=', 2) is [var head, var command] && head.Split(':') is [var kind, var name]
            ? new(kind, name, command.Split(' ', StringSplitOptions.RemoveEmptyEntries))
            : throw new ArgumentException($"A peer is KIND:NAME=COMMAND, not '{text}'.");

    /// <summary>Null if it failed, disagreed, or did not finish in time.</summary>
    public async Task<(double Warm, double Whole)?> Time(string[] arguments, double expected, double patience = 600)
    {
        if (await Run.Of([.. Command, .. arguments], patience) is not { Exit: 0 } run)
            return null;
        var numbers = Array.ConvertAll(run.LastLine.Split(' '), number =>
            double.Parse(number, CultureInfo.InvariantCulture)
        );
        if (Math.Abs(numbers[1] - expected) <= 1e-4 * Math.Max(1, Math.Abs(expected)))
            return (numbers[0], run.Seconds);
        await Console.Error.WriteLineAsync($"{Name} is left out: it gives {numbers[1]} where we give {expected}.");
        return null;
    }
}
