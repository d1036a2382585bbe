using System.Runtime.CompilerServices;
using CfdCluster.Compute;
using CfdCluster.Grammars.Chart;
using CfdCluster.Semirings;
using CfdCluster.Semirings.Lanes;

namespace CfdCluster.Grammars.Kernels;

/// <summary>The inside algorithm (CKY) over one tile, in any semiring.</summary>
internal sealed class ChartInside<T>(Chart<T> chart, Work work)
    where T : struct, ISemiring<T>
{
    private readonly SentenceProblem problem = chart.Problem;
    private readonly List<ulong[]> aliveByPart = [];

    /// <summary>
    /// Fills the tile's entries from the narrower ones in the chart. False if plain doubles cannot hold them.
    /// </summary>
    public bool TryFill()
    {
        for (var width = chart.Tile.LeastWidth; width <= chart.Tile.MostWidth; width++)
        {
            work.Checkpoint(RowParts.Operations(chart, width));
            var parts = RowParts.Divide(chart, width, work);
            while (aliveByPart.Count < parts.Length)
                aliveByPart.Add(new ulong[problem.Grammar.Labels.Length]);
            if (chart.IsWhole)
                Chart<T>.Clear(chart.Entries(width));
            var extents = new Extent[parts.Length];
            work.For(parts.Length, (part, _) => extents[part] = Fill(parts[part], aliveByPart[part]));
            if (
                typeof(T) == typeof(Real)
                && !chart.Range.TryAddComputed(
                    width,
                    extents.Aggregate(Extent.Of(Reals(width)), (all, part) => all | part)
                )
            )
                return false;
            for (var part = 0; part < parts.Length; part++)
                Commit(width, aliveByPart[part]);
            if (chart.Range.Drift(width) is not 0 and var change)
                Rescale(change, width);
            if (!chart.Range.Holds(width))
                return false;
        }
        return true;
    }

    /// <summary>Returns the extent of what conditioned spans hold beyond the chart.</summary>
    private Extent Fill(SpanRow row, ulong[] alive)
    {
        var kernels = ChartKernels<T>.Widest;
        if (row.Width == 1)
            AddWords(row, alive);
        else
            kernels.Combine(chart, row, alive);

        var extent = Extent.Empty;
        var conditioned = problem.Conditions.IsEmpty ? [] : SolveConditioned(row, alive, ref extent);
        kernels.Close(chart, row, alive);
        foreach (var (start, value) in conditioned)
        {
            foreach (var label in problem.Labels)
                if (alive[label] != 0)
                    chart.Values[chart.Index(label, row.Width, start)] = value(label);
        }
        return extent;
    }

    private Span<Real> Reals(int width) => Unsafe.BitCast<Span<T>, Span<Real>>(chart.Entries(width));

    private void AddWords(SpanRow row, ulong[] alive)
    {
        for (var start = row.First; start < row.Limit; start++)
        {
            foreach (var production in problem.Lexical(start))
            {
                var label = problem.Grammar.Parents[production];
                if (!chart.HasRoom(label))
                    continue;
                chart.Values[chart.Index(label, 1, start)] = chart.Lexical(production);
                alive[label] |= Positions.Bit(start);
            }
        }
    }

    /// <summary>
    /// The values of the row's conditioned spans, from their directs. They replace what the plain closure gives.
    /// </summary>
    private List<(int Start, Func<int, T> Value)> SolveConditioned(SpanRow row, ulong[] alive, ref Extent extent)
    {
        List<(int, Func<int, T>)> entries = [];
        foreach (var start in Enumerable.Range(row.First, row.Limit - row.First))
        {
            if (problem.Conditions.CrossesRequired(start, start + row.Width))
                entries.Add((start, _ => T.Zero));
            else if (problem.Conditions.At(start, start + row.Width) is { } condition)
            {
                var system = new SpanSystem<T>(problem.Grammar, condition);
                if (!system.IsModerate)
                {
                    extent = Extent.Unbounded;
                    break;
                }
                var states = system.Solve(problem.Labels, label =>
                    alive[label] == 0 ? T.Zero : chart.Values[chart.Index(label, row.Width, start)]
                );
                extent |= Extent.Of(states);
                entries.Add((start, label => states[system.Top(label)]));
            }
        }
        return entries;
    }

    private void Commit(int width, ulong[] alive)
    {
        foreach (var label in problem.Labels)
        {
            if (alive[label] != 0)
                chart.MarkAlive(label, width, alive[label]);
            alive[label] = 0;
        }
    }

    private void Rescale(double change, int filled)
    {
        if (chart.Range.TryRescale(change) is not { } factors)
            return;
        for (var width = 1; width <= (chart.IsWhole ? filled : chart.Tile.MostWidth); width++)
            Real.Multiply(Reals(width), new(factors[width]), Reals(width));
    }
}

/// <summary>Divides a row among threads by its starts.</summary>
internal static class RowParts
{
    /// <summary>Waking a thread pays once it has this many multiply-adds to do.</summary>
    private const long LeastWork = 1 << 20;

    public static long Operations<T>(Chart<T> chart, int width)
        where T : struct, ISemiring<T> =>
        (long)(chart.Tile.Starts(width).Limit - chart.Tile.Starts(width).First)
        * (width - 1)
        * chart.Problem.Usable.PairCount;

    /// <summary>Parts begin on whole vectors, so no two threads store the same entry of the row.</summary>
    public static SpanRow[] Divide<T>(Chart<T> chart, int width, Work work)
        where T : struct, ISemiring<T>
    {
        var (first, limit) = chart.Tile.Starts(width);
        var vectors = (limit - first + VectorLanes.MostLanes - 1) / VectorLanes.MostLanes;
        var worth = Operations(chart, width) / LeastWork;
        var parts = new SpanRow[Math.Max(1, Math.Min(worth, Math.Min(vectors, work.AvailableThreads)))];
        for (var part = 0; part < parts.Length; part++)
            parts[part] = new(width, Border(part), Math.Min(limit, Border(part + 1)));
        return parts;

        int Border(int part) => first + (vectors * part / parts.Length * VectorLanes.MostLanes);
    }
}
