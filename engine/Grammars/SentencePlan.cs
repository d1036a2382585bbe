using System.Runtime.CompilerServices;
using CfdCluster.Compute;
using CfdCluster.Core.Plans;
using CfdCluster.Core.Queries;
using CfdCluster.Grammars.Binarising;
using CfdCluster.Grammars.Chart;
using CfdCluster.Grammars.Decoding;
using CfdCluster.Grammars.Files;
using CfdCluster.Grammars.Kernels;
using CfdCluster.Inference;
using CfdCluster.Semirings;
using CfdCluster.Semirings.Lanes;
using CfdCluster.Text;

namespace CfdCluster.Grammars;

/// <summary>A sentence's diagram, with a tile of spans as a subdiagram.</summary>
internal sealed class SentencePlan : Plan
{
    private const int MostScalesTried = 3;

    private readonly SentenceProblem problem;

    /// <summary>Null where there is no chart: the sentence has no tokens, or has one that the grammar lacks.</summary>
    private readonly Tiling? tiling;

    public SentencePlan(SentenceProblem problem, Query query)
        : base(query)
    {
        this.problem = problem;
        if (problem.UnknownWords.Count > 0 || Length == 0)
            return;
        var passes = query.Passes();
        var entries = Entries(Tile.Whole(Length));
        foreach (var pass in passes)
            Afford(entries, pass, BytesPerValue(pass));
        tiling = new(problem, query.Split, sendsOutside: passes.Exists(pass => pass.HasOutsideSums));
    }

    public override int Subdiagrams => problem.UnknownWords.Count > 0 ? 0 : tiling?.Tiles.Length ?? 1;

    public override double Operations => SplitPoints(Length) * problem.Usable.PairCount;

    /// <summary>A binary tree has about two nodes for each token, and unary rules add some.</summary>
    public override long StructureNodes => (3L * Length) + 1;

    public override ResultShape Results => ParseShape.Instance;

    public override (Status, string) Failure => (Status.NoParse, WhyNoParse());

    /// <summary>Where the expected uses of each production are added, when training.</summary>
    public double[]? ProductionCounts { get; init; }

    private int Length => problem.Words.Length;

    /// <summary>Whether marginals are added up or compared, so that ones far too small to show are wanted.</summary>
    private bool NeedsSmallMarginals => Query.Options.Unbinarize || Query.IsMaxRecall;

    /// <summary>The ways to split a span in two, over all spans of a sentence.</summary>
    public static double SplitPoints(int length) => (Math.Pow(length, 3) - length) / 6;

    public override string Explain()
    {
        if (tiling is null)
            return "work none";
        var bytes = Query.Passes().Max(pass => Bytes(Root, pass));
        return $"labels {problem.Labels.Length:N0} and {problem.Usable.PairCount:N0} pairs of them "
            + "can cover these words\n"
            + $"work {Wording.PowerOfTwo(Operations)} operations in one pass, at most\n"
            + $"memory {Wording.Bytes(bytes)}\n"
            + $"split into {Subdiagrams} tiles of spans";
    }

    public override string Name(int subdiagram) =>
        FormattableString.Invariant($"{tiling![subdiagram].FirstStart}-{tiling[subdiagram].LastEnd}");

    public override int[] Children(int subdiagram) => tiling?.Children(subdiagram) ?? [];

    public override long Bytes(int subdiagram, Pass pass) =>
        tiling is null ? 0 : ChartBytes(Entries(tiling[subdiagram]), pass, BytesPerValue(pass));

    /// <summary>
    /// A tile keeps its own spans. For marginals it also sends each child a flow as large as that child, which the
    /// child holds until its last parent has reported.
    /// </summary>
    public override long KeptBytes(int subdiagram, Pass pass)
    {
        if (tiling is null || pass.HasOutsideSums)
            return Bytes(subdiagram, pass);
        var ownSpans = (long)tiling[subdiagram].Spans * problem.Labels.Length * BytesPerValue(pass);
        return Math.Min(ownSpans, Bytes(subdiagram, pass));
    }

    /// <summary>
    /// The two usual semirings go through methods that are not generic. The ahead-of-time compiler does not follow a
    /// generic virtual call, so their charts would otherwise be compiled at every start of the command.
    /// </summary>
    public override InsideValues Inside<T>(int subdiagram, Pass pass, Layer[] children, Work work)
    {
        if (tiling is null)
            return new(new Layer<T>([problem.Grammar.Weights<T>().Empty[problem.Grammar.Start]]));
        if (typeof(T) == typeof(WideReal))
            return InsideSums(subdiagram, pass, children, work);
        if (typeof(T) == typeof(MaxPlus))
            return InsideMaxima(subdiagram, children, work);
        return TryInside<T>(subdiagram, children, work)!;
    }

    public override OutsideStep Outside(
        int subdiagram,
        Pass pass,
        InsideValues inside,
        Layer[] children,
        Flow flow,
        Work work
    )
    {
        if (tiling is null)
            return OutsideStep.Nothing(0);
        var own = new TileLayer(Exported(subdiagram), inside.Layer);
        var below = ChildTiles(subdiagram, children);
        var least = NeedsSmallMarginals ? Math.Min(Query.Options.MinMarginal, 1e-9) : Query.Options.MinMarginal;
        return inside.Layer switch
        {
            Layer<Real> => Sum<Real>(),
            Layer<WideReal> => Sum<WideReal>(),
            _ => OnChart<MaxPlus>(chart => new ChartTrace(chart).Outside(own, flow, below)),
        };

        OutsideStep Sum<T>()
            where T : struct, ISumSemiring<T> =>
            OnChart<T>(chart => new ChartOutside<T>(chart, least, ProductionCounts, work).Outside(own, flow, below));

        // A tile keeps only its layer, so its chart is put together again from that and its children's.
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

    public override Total Total(Layer root)
    {
        var entry = tiling is null ? 0 : new TileLayer(Exported(Root), root).Entry(problem.Grammar.Start, 0, Length);
        return new(root, entry, root.Scale * Length);
    }

    public override Result WithMarginals(Result result, IReadOnlyList<PartialAnswer> answers)
    {
        var marginals = Marginals(answers);
        if (NeedsSmallMarginals)
            marginals = Array.FindAll(marginals, IsShown);
        return (ParseResult)result with { Marginals = marginals };

        bool IsShown(SpanMarginal span) => span.Marginal >= Query.Options.MinMarginal && span.Label.Length > 0;
    }

    public override IStructure Best(Total total, IReadOnlyList<PartialAnswer> answers)
    {
        var unbinarises = Query.Options.Unbinarize;
        var tree = Query.IsMaxRecall
            ? new MaxRecall(problem, Marginals(answers), unbinarises).Decode()
            : Trace(answers);
        return new BestTree(Query.IsMaxRecall ? double.NaN : total.Log, unbinarises ? Markovisation.Undo(tree) : tree);
    }

    public override Forest Forest(Pass pass, InsideValues inside, Work work)
    {
        return inside.Layer switch
        {
            Layer<Real> => Open<Real>(),
            Layer<WideReal> => Open<WideReal>(),
            _ => Open<MaxPlus>(),
        };

        Forest Open<T>()
            where T : struct, ISemiring<T> =>
            new ChartForest<T>(problem, (inside as WholeChart<T>)?.Chart, Query.Options.Unbinarize, pass, work);
    }

    /// <summary>
    /// Positions count from the tile's first start, so equal tiles have equal keys wherever they are.
    /// </summary>
    protected override void Describe(int subdiagram, ContentHash hash)
    {
        if (tiling is null)
            return;
        var tile = tiling[subdiagram];
        hash.Add(Subdiagrams == 1);
        hash.Add(tile.StartLimit - tile.FirstStart).Add(tile.FirstEnd - tile.FirstStart).Add(tile.MostWidth);
        if (tile.IsWhole)
        {
            for (var position = tile.FirstStart; position < tile.LastEnd; position++)
                hash.AddAll<int>([.. problem.Lexical(position)]);
        }
        problem.Conditions.Describe(tile, hash);
    }

    private static long ChartBytes(long entries, Pass pass, long bytesPerValue) =>
        entries * bytesPerValue * (pass.HasOutsideSums ? 2 : 1);

    private long Entries(Tile tile) => problem.Usable.Layout(tile).Entries;

    /// <summary>Most of a chart's counts are zero and have no digits, so the room for digits is an average.</summary>
    private long BytesPerValue(Pass pass) =>
        pass.Semiring.BytesPerValue + (pass.Semiring == Semiring.Count ? Length / 8 : 0);

    private void Afford(long entries, Pass pass, long bytesPerValue)
    {
        var bytes = ChartBytes(entries, pass, bytesPerValue);
        if (bytes <= Query.Budget && entries < Array.MaxLength - (2 * VectorLanes.MostLanes))
            return;
        var limit = bytes > Query.Budget ? $"the budget is {Wording.Bytes(Query.Budget)}" : "the limit is 2^31 cells";
        throw new RefusedException(
            $"the chart for {Length:N0} tokens and {problem.Labels.Length:N0} labels "
                + $"needs {Wording.Bytes(bytes)} of memory; {limit}",
            lacksMemory: bytes > Query.Budget
        );
    }

    private string WhyNoParse()
    {
        var unknown = problem.UnknownWords.Distinct().ToList();
        if (unknown.Count > 0)
            return $"the grammar lacks the {(unknown.Count == 1 ? "word" : "words")} {Wording.List(unknown)}";
        var start = Wording.Quote(problem.Grammar.Labels[problem.Grammar.Start]);
        var conditions = problem.Conditions.IsEmpty ? "" : " and meets its conditions";
        return $"no tree of {start} covers the sentence{conditions}";
    }

    private Tree Trace(IReadOnlyList<PartialAnswer> answers)
    {
        var chains = answers.SelectMany(answer => UnaryChain.ReadAll(answer.Indices));
        return new TreeBuilder(problem, chains, label => problem.Grammar.BestEmpty[label]).Build();
    }

    /// <summary>The marginals that the tiles found: by start, then widest first, then in the order of labels.</summary>
    private SpanMarginal[] Marginals(IReadOnlyList<PartialAnswer> answers)
    {
        var count = answers.Sum(answer => answer.Values.Length);
        var marginals = new SpanMarginal[count];
        var sortKeys = new long[count];
        var next = 0;
        foreach (var (spans, values) in answers)
        {
            for (var index = 0; index < values.Length; index++)
            {
                var start = spans[3 * index];
                var end = spans[(3 * index) + 1];
                var label = spans[(3 * index) + 2];
                marginals[next] = new(problem.Grammar.Labels[label], start, end, values[index]);
                sortKeys[next] = ((long)((start * (Length + 1)) + Length - end) << 32) + label;
                next++;
            }
        }
        Array.Sort(sortKeys, marginals);
        return Query.Options.Unbinarize ? [.. Markovisation.Undo(marginals)] : marginals;
    }

    /// <summary>Sums are tried in plain doubles, and done again in wide numbers if they leave the range.</summary>
    private InsideValues InsideSums(int subdiagram, Pass pass, Layer[] children, Work work)
    {
        if (CanUseDoubles(children) && TryInside<Real>(subdiagram, children, work) is { } plain)
            return plain;
        Afford(Entries(tiling![subdiagram]), pass, Unsafe.SizeOf<WideReal>());
        return TryInside<WideReal>(subdiagram, children, work)!;
    }

    private InsideValues InsideMaxima(int subdiagram, Layer[] children, Work work) =>
        TryInside<MaxPlus>(subdiagram, children, work)!;

    private bool CanUseDoubles(Layer[] children) =>
        problem.Grammar.Weights<WideReal>().IsModerate && Array.TrueForAll(children, child => child is Layer<Real>);

    /// <summary>
    /// The spans in a subdiagram's layer. No parent reads a whole chart, so it gives only its widest.
    /// </summary>
    private Tile Exported(int subdiagram) => Subdiagrams == 1 ? Tile.Span(0, Length) : tiling![subdiagram];

    private TileLayer[] ChildTiles(int subdiagram, Layer[] children) =>
        [.. Children(subdiagram).Zip(children, (child, layer) => new TileLayer(tiling![child], layer))];

    /// <summary>A tile's chart with some layers in it, or null if no scale of plain doubles holds them all.</summary>
    private Chart<T>? TryLoad<T>(int subdiagram, TileLayer[] layers)
        where T : struct, ISemiring<T>
    {
        var scales = typeof(T) == typeof(Real) && layers.Length > 0 ? LikelyScales(layers) : [0];
        foreach (var scale in scales)
        {
            var chart = new Chart<T>(problem, tiling![subdiagram], Query.Budget) { Range = { Scale = scale } };
            if (layers.Length > 0 && chart.IsWhole)
                chart.Values.AsSpan(0, (int)chart.Layout.Entries).Fill(T.Zero);
            if (Array.TrueForAll(layers, layer => layer.TryLoad(chart)))
                return chart;
            chart.Release();
        }
        return null;
    }

    /// <summary>The widest layer has seen the most tokens, so its scale is the likeliest to suit them all.</summary>
    private static double[] LikelyScales(TileLayer[] layers)
    {
        var widestFirst = layers.OrderByDescending(layer => layer.Tile.MostWidth);
        return [.. widestFirst.Select(layer => layer.Layer.Scale).Distinct().Take(MostScalesTried)];
    }

    /// <summary>Null only if the values are plain doubles, and leave their range.</summary>
    private InsideValues? TryInside<T>(int subdiagram, Layer[] children, Work work)
        where T : struct, ISemiring<T>
    {
        if (TryLoad<T>(subdiagram, ChildTiles(subdiagram, children)) is not { } chart)
            return null;
        if (!new ChartInside<T>(chart, work).TryFill())
        {
            chart.Release();
            return null;
        }
        var layer = TileLayer.Export(chart, Exported(subdiagram)).Layer;
        if (Subdiagrams == 1)
            return new WholeChart<T>(layer, chart);
        chart.Release();
        return new(layer);
    }

    /// <summary>The values of a sentence that is one tile. Its chart is kept for the way down and the forest.</summary>
    private sealed class WholeChart<T>(Layer layer, Chart<T> chart) : InsideValues(layer)
        where T : struct, ISemiring<T>
    {
        public Chart<T> Chart { get; } = chart;

        public override void Release() => Chart.Release();
    }
}
