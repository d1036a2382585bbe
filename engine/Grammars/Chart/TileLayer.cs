using System.Runtime.CompilerServices;
using CfdCluster.Core.Plans;
using CfdCluster.Semirings;

namespace CfdCluster.Grammars.Chart;

/// <summary>A tile's inside values outside any chart: for each label that has some, all of the tile's spans.</summary>
internal sealed class TileLayer(Tile tile, Layer layer)
{
    private readonly int spans = tile.Spans;

    public Tile Tile { get; } = tile;

    public Layer Layer { get; } = layer;

    public static TileLayer Export<T>(Chart<T> chart, Tile tile)
        where T : struct, ISemiring<T>
    {
        var rows = tile.Rows().ToArray();
        var labels = Array.FindAll(chart.Problem.Labels, label =>
            Array.Exists(rows, row =>
                chart.RowMask(label, row.Width) != 0
                && chart
                    .Values.AsSpan(chart.Index(label, row.Width, row.First), row.Limit - row.First)
                    .ContainsAnyExcept(T.Zero)
            )
        );
        var values = new T[labels.Length * tile.Spans];
        Array.Fill(values, T.Zero);
        var exported = new TileLayer(tile, new Layer<T>(values, chart.Range.Scale, labels));
        foreach (var (entry, inChart, count) in exported.Runs(chart))
            chart.Values.AsSpan(inChart, count).CopyTo(values.AsSpan(entry));
        return exported;
    }

    /// <summary>The entry of a label over a span, or a negative number where the label has no values here.</summary>
    public int Entry(int label, int start, int end) =>
        Array.BinarySearch(Layer.Labels, label) is >= 0 and var slot ? (slot * spans) + Tile.IndexOf(start, end) : -1;

    public (int Label, int Start, int End) Node(int entry)
    {
        var (start, end) = Tile.SpanOf(entry % spans);
        return (Layer.Labels[entry / spans], start, end);
    }

    /// <summary>Each run of entries here that is a run of entries in a chart.</summary>
    public IEnumerable<(int Entry, int InChart, int Count)> Runs<T>(Chart<T> chart)
        where T : struct, ISemiring<T> =>
        Rows(chart)
            .Select(run =>
                (run.Entry, chart.Index(run.Label, run.Row.Width, run.Row.First), run.Row.Limit - run.Row.First)
            );

    /// <summary>
    /// Copies the values into a chart, in its scale and semiring. False if plain doubles cannot hold them.
    /// </summary>
    public bool TryLoad<T>(Chart<T> chart)
        where T : struct, ISemiring<T>
    {
        var entry = 0;
        var reals = (Layer as Layer<Real>)?.Values;
        foreach (var (width, first, limit) in Tile.Rows())
        {
            var count = limit - first;
            var shift = (Layer.Scale - chart.Range.Scale) * width;
            var extent = Extent.Empty;
            var factor =
                reals is null ? T.One
                : WideReal.PowerOfTwo(shift) is T wide ? wide
                : T.FromWeight(double.Exp2(Math.Clamp(shift, -1000, 1000)));
            for (var slot = 0; slot < Layer.Labels.Length; slot++)
            {
                var label = Layer.Labels[slot];
                var from = (slot * spans) + entry;
                if (width > chart.Problem.Grammar.MostTokens[label])
                    continue;
                var into = chart.Values.AsSpan(chart.Index(label, width, first), count);
                var isAlive = reals is null
                    ? Copy(Layer.As<T>().AsSpan(from, count), into)
                    : Scale(reals.AsSpan(from, count), into, factor, ref extent);
                if (isAlive)
                    chart.MarkAlive(label, width, Positions.Bits(first, count));
            }
            if (
                typeof(T) == typeof(Real)
                && !extent.IsEmpty
                && !(ChartRange.CanLoad(extent, shift) && chart.Range.TryAdd(width, extent.Times(double.Exp2(shift))))
            )
                return false;
            entry += count;
        }
        return true;
    }

    /// <summary>Returns whether any value is nonzero.</summary>
    private static bool Copy<T>(ReadOnlySpan<T> from, Span<T> into)
        where T : struct, ISemiring<T>
    {
        from.CopyTo(into);
        foreach (var value in from)
            if (!value.IsZero)
                return true;
        return false;
    }

    /// <summary>
    /// Returns whether any value is nonzero. If none is, the entries are left as the zeros that they were.
    /// </summary>
    private static bool Scale<T>(ReadOnlySpan<Real> from, Span<T> into, T factor, ref Extent extent)
        where T : struct, ISemiring<T>
    {
        var own = Extent.Of(from);
        if (own.IsEmpty)
            return false;
        extent |= own;
        if (factor is Real real)
            Real.Multiply(from, real, Unsafe.BitCast<Span<T>, Span<Real>>(into));
        else
            for (var index = 0; index < into.Length; index++)
                into[index] = T.FromWeight(from[index].Value) * factor;
        return true;
    }

    private IEnumerable<(int Entry, int Label, SpanRow Row)> Rows<T>(Chart<T> chart)
        where T : struct, ISemiring<T>
    {
        var rows = Tile.Rows().ToArray();
        for (var slot = 0; slot < Layer.Labels.Length; slot++)
        {
            var label = Layer.Labels[slot];
            var entry = slot * spans;
            foreach (var (width, first, limit) in rows)
            {
                if (width > chart.Problem.Grammar.MostTokens[label])
                    break;
                yield return (entry, label, new(width, first, limit));
                entry += limit - first;
            }
        }
    }
}
