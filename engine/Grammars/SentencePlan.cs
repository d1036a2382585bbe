using CfdCluster.Formats;
using CfdCluster.Planning;
using CfdCluster.Semirings;

namespace CfdCluster.Grammars;

/// <summary>A sentence's diagram, with a tile of spans as a region.</summary>
internal sealed class SentencePlan : Plan
{
    private readonly SentenceProblem problem;
    private readonly Tiling? tiling;

    public SentencePlan(SentenceProblem problem, Query query)
        : base(query)
    {
        this.problem = problem;
        if (problem.UnknownWords.Count > 0 || Length == 0)
            return;
        var cells = problem.Usable.Layout(new(0, Length, 1, Length)).Cells;
        foreach (var pass in query.Passes())
            Afford(cells, pass, BytesPerValue(pass));
        tiling = new(problem, query);
    }

    public override int Regions => problem.UnknownWords.Count > 0 ? 0 : tiling?.Tiles.Length ?? 1;

    public override double Cells => Splits(Length) * problem.Usable.PairCount;

    protected override Result EmptyResult => new ParseResult();

    protected override (Status, string) Failure =>
        (
            Status.NoParse,
            problem.UnknownWords.Distinct().ToList() switch
            {
                [] => $"no tree of {Wording.Quote(problem.Grammar.Labels[problem.Grammar.Start])} covers the sentence"
                    + (problem.Conditions.IsEmpty ? "" : " and meets its conditions"),
                [var word] => $"the grammar lacks the word {Wording.Quote(word)}",
                var words => $"the grammar lacks the words {Wording.List(words)}",
            }
        );

    /// <summary>Where expected counts are added, when training.</summary>
    public double[]? RuleCounts { get; init; }

    /// <summary>Marginals that are to be added up or compared are wanted far below those that are shown.</summary>
    private double LeastMarginal =>
        Query.Options.Unbinarize || Query.IsMaxRecall
            ? Math.Min(Query.Options.MinMarginal, 1e-9)
            : Query.Options.MinMarginal;

    private int Length => problem.Words.Length;

    /// <summary>The ways to split a span in two, over all spans of a sentence.</summary>
    public static double Splits(int length) => (Math.Pow(length, 3) - length) / 6;

    public override string Explain() =>
        tiling is null
            ? "work none"
            : $"labels {problem.Labels.Length:N0} and {problem.Usable.PairCount:N0} pairs of them can cover these words\n"
                + $"work {Wording.PowerOfTwo(Cells)} operations in one pass, at most\nmemory {Wording.Bytes(Query.Passes().Max(pass => Bytes(Root, pass)))}\nsplit into {Regions} tiles of spans";

    public override string Name(int region) =>
        FormattableString.Invariant($"{tiling![region].FirstStart}-{tiling[region].LastEnd}");

    public override int[] Children(int region) => tiling?.Children(region) ?? [];

    public override long Bytes(int region, Pass pass) =>
        tiling is null ? 0 : Bytes(problem.Usable.Layout(tiling[region]).Cells, pass, BytesPerValue(pass));

    /// <summary>
    /// A tile keeps its own spans. For marginals it also sends each child a flow as large as that child, which the
    /// child holds until its last parent has reported.
    /// </summary>
    public override long KeptBytes(int region, Pass pass)
    {
        if (tiling is null || pass is { Semiring: Semiring.Sum, Descends: true })
            return Bytes(region, pass);
        var ownSpans = (long)tiling[region].Cells * problem.Labels.Length * BytesPerValue(pass);
        return Math.Min(ownSpans, Bytes(region, pass));
    }

    public override Inside Inside(int region, Pass pass, Layer[] children, Work work)
    {
        if (pass.Semiring == Semiring.Max)
            return TryInside<MaxPlus>(region, children, work)!;
        if (pass.Semiring == Semiring.Count)
            return TryInside<Tally>(region, children, work)!;
        if (tiling is not null && CanUseDoubles(children) && TryInside<Real>(region, children, work) is { } inside)
            return inside;
        if (tiling is not null)
            Afford(problem.Usable.Layout(tiling[region]).Cells, pass, 2 * sizeof(double));
        return TryInside<WideReal>(region, children, work)!;
    }

    public override Descent Descend(int region, Pass pass, Inside inside, Layer[] children, Flow flow, Work work)
    {
        if (tiling is null)
            return Descent.Nothing(0);
        var (own, below) = (new TileLayer(Exported(region), inside.Layer), Below(region, children));
        return inside.Layer.Values switch
        {
            Real[] => OnChart<Real>(chart =>
                new ChartOutside<Real>(chart, LeastMarginal, RuleCounts, work).Descend(own, flow, below)
            ),
            WideReal[] => OnChart<WideReal>(chart =>
                new ChartOutside<WideReal>(chart, LeastMarginal, RuleCounts, work).Descend(own, flow, below)
            ),
            _ => OnChart<MaxPlus>(chart => new ChartTrace(chart).Descend(own, flow, below)),
        };

        Descent OnChart<T>(Func<Chart<T>, Descent> descend)
            where T : struct, ISemiring<T>
        {
            if (inside is WholeChart<T> whole)
                return descend(whole.Chart);
            var chart = TryLoad<T>(region, [.. below, own])
                ?? throw new InvalidOperationException("A tile's values no longer fit its scale.");
            var descent = descend(chart);
            chart.Release();
            return descent;
        }
    }

    protected override void Describe(int region, ContentHash hash)
    {
        if (tiling is null)
            return;
        var tile = tiling[region];
        hash.Add(Regions == 1)
            .Add(tile.StartLimit - tile.FirstStart)
            .Add(tile.FirstEnd - tile.FirstStart)
            .Add(tile.MostWidth);
        if (tile.FirstEnd == tile.FirstStart + 1)
            for (var position = tile.FirstStart; position < tile.LastEnd; position++)
                hash.AddAll<int>([.. problem.Lexical(position)]);
        problem.Conditions.Describe(tile, hash);
    }

    public override (Total Total, Entry Entry) Total(Layer root)
    {
        var entry = tiling is null ? 0 : new TileLayer(Exported(Root), root).Entry(problem.Grammar.Start, 0, Length);
        return entry < 0
            ? (Planning.Total.Zero, default)
            : (Planning.Total.At(root, entry, root.Scale * Length), new(entry, root.Values.Length));
    }

    protected override Result WithMarginals(Result result, IReadOnlyList<Findings> findings)
    {
        var count = findings.Sum(found => found.Values.Length);
        var (marginals, order, next) = (new SpanMarginal[count], new long[count], 0);
        foreach (var (spans, values) in findings)
        {
            for (var index = 0; index < values.Length; index++, next++)
            {
                var (start, end, label) = (spans[3 * index], spans[(3 * index) + 1], spans[(3 * index) + 2]);
                marginals[next] = new(problem.Grammar.Labels[label], start, end, values[index]);
                order[next] = ((long)((start * (Length + 1)) + Length - end) << 32) + label;
            }
        }
        Array.Sort(order, marginals);
        return (ParseResult)result with { Marginals = marginals };
    }

    protected override Result WithBest(Result result, double logWeight, IReadOnlyList<Findings> findings) =>
        (ParseResult)result with
        {
            Best = new(
                logWeight,
                new TreeBuilder(problem, findings.SelectMany(found => Chain.ReadAll(found.Indices)), label =>
                    problem.Grammar.BestEmpty[label]
                ).Build()
            ),
        };

    protected override Result? WithOptions(Result result, Work work)
    {
        var (parse, options) = ((ParseResult)result, Query.Options);
        if (options.Top > 0)
        {
            if (List(Semiring.Max, work) is not [var best, ..] top)
                return null;
            parse = parse with { Top = top, Best = Query.Tasks.HasFlag(Tasks.Best) ? best : null };
        }
        if (options.Samples > 0)
            parse = parse with { Samples = List(Semiring.Sum, work) };
        var marginals = options.Unbinarize ? Markovisation.Undo(parse.Marginals ?? []) : [.. parse.Marginals ?? []];
        if (Query.IsMaxRecall)
            parse = parse with { Best = new MaxRecall(problem, marginals, options.Unbinarize).Decode() };
        parse = parse with
        {
            Marginals = Query.Tasks.HasFlag(Tasks.Marginals)
                ? marginals.FindAll(span => span.Marginal >= options.MinMarginal && span.Label.Length > 0)
                : null,
        };
        return options.Unbinarize
            ? parse with
            {
                Best = parse.Best is { } one ? Undo(one) : null,
                Top = parse.Top?.Select(Undo).ToList(),
                Samples = parse.Samples?.Select(Undo).ToList(),
            }
            : parse;

        static BestTree Undo(BestTree found) => found with { Tree = Markovisation.Undo(found.Tree) };
    }

    private List<BestTree> List(Semiring semiring, Work work)
    {
        var inside = Inside(0, new(semiring, false), [], work);
        var trees = Total(inside.Layer).Total.IsZero
            ? []
            : inside.Layer.Values switch
            {
                Real[] => From<Real>(),
                WideReal[] => From<WideReal>(),
                _ => From<MaxPlus>(),
            };
        inside.Release();
        return trees;

        List<BestTree> From<T>()
            where T : struct, ISemiring<T>
        {
            var forest = new Listing.ChartForest<T>(problem, (inside as WholeChart<T>)?.Chart, work);
            return (semiring == Semiring.Max ? forest.Top(Query.Options.Top) : forest.Samples(Query)).ConvertAll(
                forest.Tree
            );
        }
    }

    private static long Bytes(long cells, Pass pass, long bytesPerValue) =>
        cells * bytesPerValue * (pass is { Semiring: Semiring.Sum, Descends: true } ? 2 : 1);

    /// <summary>Most of a chart's counts are zero, and take no room for digits.</summary>
    private long BytesPerValue(Pass pass) => pass.Semiring == Semiring.Count ? 16 + (Length / 8) : sizeof(double);

    private void Afford(long cells, Pass pass, long bytesPerValue)
    {
        var bytes = Bytes(cells, pass, bytesPerValue);
        if (bytes <= Query.Budget && cells < Array.MaxLength - (2 * VectorLanes.MostLanes))
            return;
        throw new RefusedException(
            $"the chart for {Length:N0} tokens and {problem.Labels.Length:N0} labels needs {Wording.Bytes(bytes)} of memory; "
                + (bytes > Query.Budget ? $"the budget is {Wording.Bytes(Query.Budget)}" : "the limit is 2^31 cells")
        );
    }

    private bool CanUseDoubles(Layer[] children) =>
        problem.Grammar.Weights<WideReal>().IsModerate && Array.TrueForAll(children, child => child.Values is Real[]);

    /// <summary>No parent reads a whole sentence's chart, so it exports only its widest span.</summary>
    private Tile Exported(int region) => Regions == 1 ? Tile.Span(0, Length) : tiling![region];

    private TileLayer[] Below(int region, Layer[] children) =>
        [.. Children(region).Zip(children, (child, layer) => new TileLayer(tiling![child], layer))];

    /// <summary>
    /// A chart that holds some layers. The widest has seen the most tokens, so its scale is the likeliest to suit them
    /// all.
    /// </summary>
    private Chart<T>? TryLoad<T>(int region, TileLayer[] layers)
        where T : struct, ISemiring<T>
    {
        const int MostScalesTried = 3;
        var scales =
            typeof(T) == typeof(Real) && layers.Length > 0
                ? layers
                    .OrderByDescending(layer => layer.Tile.MostWidth)
                    .Select(layer => layer.Layer.Scale)
                    .Distinct()
                    .Take(MostScalesTried)
                    .ToArray()
                : [0];
        foreach (var scale in scales)
        {
            var chart = new Chart<T>(problem, tiling![region], Query.Budget) { Range = { Scale = scale } };
            if (layers.Length > 0 && chart.IsWhole)
                chart.Values.AsSpan(0, (int)chart.Layout.Cells).Fill(T.Zero);
            if (Array.TrueForAll(layers, layer => layer.TryLoad(chart)))
                return chart;
            chart.Release();
        }
        return null;
    }

    private Inside? TryInside<T>(int region, Layer[] children, Work work)
        where T : struct, ISemiring<T>
    {
        if (tiling is null)
            return new(new(new[] { problem.Grammar.Weights<T>().Empty[problem.Grammar.Start] }));
        if (TryLoad<T>(region, Below(region, children)) is not { } chart)
            return null;
        var layer = new ChartInside<T>(chart, work).TryFill() ? TileLayer.Export(chart, Exported(region)).Layer : null;
        if (layer is not null && Regions == 1)
            return new WholeChart<T>(layer, chart);
        chart.Release();
        return layer is null ? null : new(layer);
    }

    private sealed class WholeChart<T>(Layer layer, Chart<T> chart) : Inside(layer)
        where T : struct, ISemiring<T>
    {
        public Chart<T> Chart { get; } = chart;

        public override void Release() => Chart.Release();
    }
}
