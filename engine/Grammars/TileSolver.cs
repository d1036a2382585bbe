using System.Runtime.CompilerServices;
using CfdCluster.Compute;
using CfdCluster.Core.Plans;
using CfdCluster.Grammars.Chart;
using CfdCluster.Grammars.Decoding;
using CfdCluster.Grammars.Kernels;
using CfdCluster.Semirings;

namespace CfdCluster.Grammars;

/// <summary>
/// The inside and outside steps of a sentence's tiles. A step makes the tile's chart, loads the layers that it needs,
/// and runs one algorithm on it. Between steps a tile keeps only its layer, unless it is the whole sentence.
/// </summary>
internal sealed class TileSolver(SentenceProblem problem, Tiling tiling, long budget)
{
    private const int MostScalesTried = 3;

    private bool IsOneTile => tiling.Tiles.Length == 1;

    /// <summary>
    /// The values of one tile. No parent reads a whole sentence, so its layer has only the widest span.
    /// </summary>
    public TileLayer AsTileLayer(int subdiagram, Layer layer) => new(ExportedSpans(subdiagram), layer);

    /// <summary>Sums are tried in plain doubles, and done again in wide numbers if they leave the range.</summary>
    public InsideValues InsideSums(int subdiagram, Pass pass, Layer[] children, Work work)
    {
        if (CanUseDoubles(children) && TryInside<Real>(subdiagram, children, work) is { } plain)
            return plain;
        new ChartMemory(problem, budget).Check(tiling[subdiagram], pass, Unsafe.SizeOf<WideReal>());
        return TryInside<WideReal>(subdiagram, children, work)!;
    }

    public InsideValues InsideMaxima(int subdiagram, Layer[] children, Work work) =>
        TryInside<MaxPlus>(subdiagram, children, work)!;

    /// <summary>The result is null only if the values are plain doubles, and leave their range.</summary>
    public InsideValues? TryInside<T>(int subdiagram, Layer[] children, Work work)
        where T : struct, ISemiring<T>
    {
        if (TryLoad<T>(subdiagram, ChildLayers(subdiagram, children)) is not { } chart)
            return null;
        if (!new ChartInside<T>(chart, work).TryFill())
        {
            chart.Release();
            return null;
        }
        var layer = TileLayer.Export(chart, ExportedSpans(subdiagram)).Layer;
        if (IsOneTile)
            return new WholeChart<T>(layer, chart);
        chart.Release();
        return new(layer);
    }

    /// <summary>Finds marginals if the inside values are sums, and otherwise traces the best tree.</summary>
    public OutsideStep Outside(
        int subdiagram,
        InsideValues inside,
        Layer[] children,
        Flow flow,
        double minMarginal,
        double[]? counts,
        Work work
    )
    {
        var own = AsTileLayer(subdiagram, inside.Layer);
        var below = ChildLayers(subdiagram, children);
        return inside.Layer switch
        {
            Layer<Real> => Sum<Real>(),
            Layer<WideReal> => Sum<WideReal>(),
            _ => OnChart<MaxPlus>(chart => new ChartTrace(chart).Outside(own, flow, below)),
        };

        OutsideStep Sum<T>()
            where T : struct, ISumSemiring<T> =>
            OnChart<T>(chart => new ChartOutside<T>(chart, minMarginal, counts, work).Outside(own, flow, below));

        // A chart that was not kept is put together again from the tile's layer and its children's.
        OutsideStep OnChart<T>(Func<Chart<T>, OutsideStep> outside)
            where T : struct, ISemiring<T>
        {
            if (inside is WholeChart<T> whole)
                return outside(whole.Chart);
            if (TryLoad<T>(subdiagram, [.. below, own]) is not { } chart)
                throw new InvalidOperationException("A tile's values no longer fit its scale.");
            var step = outside(chart);
            chart.Release();
            return step;
        }
    }

    /// <summary>The widest layer has seen the most tokens, so its scale is the likeliest to suit them all.</summary>
    private static double[] LikelyScales(TileLayer[] layers)
    {
        var widestFirst = layers.OrderByDescending(layer => layer.Tile.MostWidth);
        return [.. widestFirst.Select(layer => layer.Layer.Scale).Distinct().Take(MostScalesTried)];
    }

    private bool CanUseDoubles(Layer[] children) =>
        problem.Grammar.Weights<WideReal>().IsModerate && Array.TrueForAll(children, child => child is Layer<Real>);

    private Tile ExportedSpans(int subdiagram) => IsOneTile ? Tile.Span(0, problem.Words.Length) : tiling[subdiagram];

    private TileLayer[] ChildLayers(int subdiagram, Layer[] children) =>
        [.. tiling.Children(subdiagram).Zip(children, AsTileLayer)];

    /// <summary>A tile's chart with some layers in it, or null if no scale of plain doubles holds them all.</summary>
    private Chart<T>? TryLoad<T>(int subdiagram, TileLayer[] layers)
        where T : struct, ISemiring<T>
    {
        var scales = typeof(T) == typeof(Real) && layers.Length > 0 ? LikelyScales(layers) : [0];
        foreach (var scale in scales)
        {
            var chart = new Chart<T>(problem, tiling[subdiagram], budget);
            chart.Range.Scale = scale;

            // A whole tile's rows are cleared as they are filled, which does not happen when they are loaded.
            if (layers.Length > 0 && chart.IsWhole)
                chart.Values.AsSpan(0, (int)chart.Layout.Entries).Fill(T.Zero);
            if (Array.TrueForAll(layers, layer => layer.TryLoad(chart)))
                return chart;
            chart.Release();
        }
        return null;
    }
}

/// <summary>The values of a sentence that is one tile. Its chart is kept for the way down and the forest.</summary>
internal sealed class WholeChart<T>(Layer layer, Chart<T> chart) : InsideValues(layer)
    where T : struct, ISemiring<T>
{
    public Chart<T> Chart { get; } = chart;

    public override void Release() => Chart.Release();
}
