using System.Text.Json;

namespace CfdCluster.Benchmarks;

/// <summary>Models that only search solves, beside model counters, which are peers of the kind "z".</summary>
internal static class StructuredSuite
{
    private static readonly string[] Models =
    [
        "log-1",
        "log-3",
        "logistics.a",
        "2bitcomp_5",
        "ra",
        "BN_53",
        "BN_65",
        "detgrid_46",
        "detgrid_50",
    ];

    public static async Task Measure(Bench bench)
    {
        Bench.Table(
            "Structured models, one thread, whole process",
            "Model",
            "z, s",
            "Marginals, s",
            "Marginals / z",
            "Fastest peer's z, s",
            "Peer / ours"
        );
        List<double> ratios = [];
        foreach (var name in Models)
        {
            var arguments = FieldSuites.Arguments(bench, name);
            string[] limited = [.. arguments, "--threads", "1", "--memory", "4GB"];
            var z = await Run.Cfd([.. limited, "--task", "z"]);
            var marginals = await Run.Cfd([.. limited, "--task", "marginals"]);
            using var result = JsonDocument.Parse(z.LastLine);
            var logZ = result.RootElement.GetProperty("logZ").GetDouble();
            var peer = await FastestPeer(bench, [arguments[1], arguments[3]], logZ);
            if (peer is { } seconds)
                ratios.Add(seconds / z.Seconds);
            Bench.Row(name, z.Seconds, marginals.Seconds, marginals.Seconds / z.Seconds, peer, peer / z.Seconds);
        }
        if (ratios.Count > 0)
            Bench.Row($"Geometric mean of {ratios.Count}", null, null, null, null, Math.Exp(ratios.Average(Math.Log)));
    }

    /// <summary>The least time of any peer. One solver may be given several times, with different settings.</summary>
    private static async Task<double?> FastestPeer(Bench bench, string[] files, double logZ)
    {
        List<double?> times = [];
        foreach (var peer in bench.Peers("z"))
            times.Add((await peer.Time(files, logZ, bench.Patience))?.Whole);
        return times.Min();
    }
}
