using System.Runtime.CompilerServices;
using CfdCluster.Grammars;
using CfdCluster.Semirings;
using CfdCluster.Semirings.Lanes;
using CfdCluster.TestKit;

namespace CfdCluster.Benchmarks;

/// <summary>Inside-outside on a grammar with every binary rule, against this core's rate of multiply-adds.</summary>
internal static class DenseParsing
{
    private const int Phrases = 30,
        Tags = 60,
        Length = 30;

    public static Task Run(Bench bench)
    {
        var random = new Random(1);
        string[] labels = [.. Enumerable.Range(0, Phrases + Tags).Select(label => $"L{label}")];
        var words = Samples.Words(Length);
        var grammar = new Grammar([
            .. from parent in labels[..Phrases]
            from left in labels
            from right in labels
            select new Rule(parent, [Symbol.Label(left), Symbol.Label(right)], random.NextDouble() / 4000),
            .. from tag in labels[Phrases..]
            from word in words.Distinct()
            select new Rule(tag, [Symbol.Word(word)], random.NextDouble()),
        ]);

        // A pair of children is summed over its splits once, and then multiplied into each parent. Outside does the
        // second again and the first twice.
        var needed = 0.0;
        for (var width = 2; width <= Length; width++)
        {
            var (withTags, phrasal) = (
                width == 2 ? Tags * Tags : 2 * Tags * Phrases,
                width < 4 ? 0 : Phrases * Phrases
            );
            needed +=
                (Length - width + 1)
                * ((3.0 * (withTags + (phrasal * (width - 3)))) + (2.0 * Phrases * (withTags + phrasal)));
        }
        var seconds = Bench.Warm(() => grammar.Parse(words, Tasks.Marginals, Bench.OneThread), runs: 41);
        var peak = VectorLanes.RunOnWidest(new Peak());
        Bench.Table(
            "A dense grammar, inside-outside, one thread, warm",
            "Multiply-adds needed",
            "Milliseconds",
            "G multiply-adds/s",
            "Peak",
            "Per cent of peak"
        );
        Bench.Row(needed, 1000 * seconds, needed / seconds / 1e9, peak / 1e9, 100 * needed / seconds / peak);
        return Task.CompletedTask;
    }

    /// <summary>
    /// Twelve independent chains in registers, which is more than the latency of any current core needs.
    /// </summary>
    private sealed class Peak : ILaneProgram<Real, double>
    {
        private const int Rounds = 10_000_000;

        public double Run<TLanes>()
            where TLanes : struct, ILanes<TLanes, Real> =>
            12.0 * Rounds * TLanes.Count / Bench.Warm(() => Spin(TLanes.Broadcast(new(1e-9))));

        [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
        private static TLanes Spin<TLanes>(TLanes x)
            where TLanes : struct, ILanes<TLanes, Real>
        {
            TLanes a = x,
                b = a + x,
                c = b + x,
                d = c + x,
                e = d + x,
                f = e + x,
                g = f + x,
                h = g + x,
                i = h + x,
                j = i + x,
                k = j + x,
                l = k + x;
            for (var round = 0; round < Rounds; round++)
            {
                (a, b, c, d) = (
                    TLanes.MultiplyAdd(x, x, a),
                    TLanes.MultiplyAdd(x, x, b),
                    TLanes.MultiplyAdd(x, x, c),
                    TLanes.MultiplyAdd(x, x, d)
                );
                (e, f, g, h) = (
                    TLanes.MultiplyAdd(x, x, e),
                    TLanes.MultiplyAdd(x, x, f),
                    TLanes.MultiplyAdd(x, x, g),
                    TLanes.MultiplyAdd(x, x, h)
                );
                (i, j, k, l) = (
                    TLanes.MultiplyAdd(x, x, i),
                    TLanes.MultiplyAdd(x, x, j),
                    TLanes.MultiplyAdd(x, x, k),
                    TLanes.MultiplyAdd(x, x, l)
                );
            }
            return a + b + c + d + e + f + g + h + i + j + k + l;
        }
    }
}
