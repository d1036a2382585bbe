using System.Globalization;
using Xunit.Abstractions;
using static CfdCluster.TestKit.FaultyCluster;

namespace CfdCluster.Cli.Tests;

/// <summary>
/// Three silos that differ in memory, threads and vectors, under faults two at a time. <c>CFD_SOAK_ROUNDS</c> and
/// <c>CFD_SOAK_SEED</c> choose a longer or another run.
/// </summary>
[Collection(nameof(Outages))]
public class SoakTests(ITestOutputHelper output)
{
    private const int FaultsAtOnce = 2;

    [SkippableFact]
    public async Task Every_answer_is_right_and_every_job_is_whole_under_mixed_faults()
    {
        var seed = Setting("CFD_SOAK_SEED", 1);
        var random = new Random(seed);
        await using var cluster = await Create(output, "96MB", "48MB", "24MB");
        string[] parts = [Redis, Postgres, .. cluster.Silos, TheGateway];
        await cluster.Start(parts);

        await using var load = await SoakLoad.Start(cluster.Url, seed);
        using var faults = Faults(cluster, random).GetEnumerator();
        for (var round = 1; round <= Setting("CFD_SOAK_ROUNDS", 5); round++)
        {
            for (var count = 0; count < FaultsAtOnce; count++)
            {
                faults.MoveNext();
                output.WriteLine($"{DateTime.UtcNow:T} round {round}: {faults.Current.Name}");
                await faults.Current.Cause();
                await Task.Delay(TimeSpan.FromMilliseconds(random.Next(500, 6000)));
            }
            await cluster.Heal();
            foreach (var part in parts)
                await cluster.Signal(part, "CONT");
            await cluster.Start(parts);
            await load.WaitForProgress();
        }
        output.WriteLine(await load.Finish());
    }

    private static int Setting(string name, int usual) =>
        Environment.GetEnvironmentVariable(name) is { } text ? int.Parse(text, CultureInfo.InvariantCulture) : usual;

    /// <summary>Deals from a shuffled deck of ten faults, so that five rounds meet every one.</summary>
    private static IEnumerable<Fault> Faults(FaultyCluster cluster, Random random)
    {
        while (true)
        {
            Fault[] deck =
            [
                Signal(AnySilo(), "KILL"),
                Signal(AnySilo(), "STOP"),
                Signal(TheGateway, KillOrPause()),
                Signal(Redis, KillOrPause()),
                Signal(Postgres, KillOrPause()),
                Cut(TheGateway, AnySilo()),
                Cut(AnySilo(), Redis),
                Cut(AnySilo(), Postgres),
                CutSilos(1),
                CutSilos(2),
            ];
            random.Shuffle(deck);
            foreach (var fault in deck)
                yield return fault;
        }

        string AnySilo() => cluster.Silos[random.Next(cluster.Silos.Length)];

        string KillOrPause() => random.Next(2) == 0 ? "KILL" : "STOP";

        Fault Signal(string part, string signal) => new($"{signal} {part}", () => cluster.Signal(part, signal));

        Fault Cut(string part, params string[] others) =>
            new($"cut {part} from {string.Join(" and ", others)}", async () =>
            {
                foreach (var other in others)
                    await cluster.Cut(part, other);
            });

        Fault CutSilos(int others)
        {
            var silo = AnySilo();
            return Cut(silo, [.. cluster.Silos.Where(other => other != silo).Take(others)]);
        }
    }

    private sealed record Fault(string Name, Func<Task> Cause);
}
