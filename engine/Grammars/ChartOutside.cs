using CfdCluster.Planning;
using CfdCluster.Semirings;

namespace CfdCluster.Grammars;

/// <summary>
/// The outside algorithm over one tile. Outside values are divided by Z from the start, so outside × inside is a
/// marginal, and one that underflows belongs to a marginal far too small to matter.
/// </summary>
internal sealed class ChartOutside<T>(Chart<T> chart, double minMarginal, double[]? counts, Work work)
    where T : struct, ISumSemiring<T>
{
    private readonly SentenceProblem problem = chart.Problem;
    private readonly ChartKernels<T> kernels = ChartKernels<T>.Widest;
    private readonly ChartCells<T> outside = chart.RentZeros();
    private readonly ulong[] alive = new ulong[chart.Problem.Grammar.Labels.Length];
    private readonly T[] totals = new T[chart.Problem.Grammar.Labels.Length];
    private readonly T[]? ruleSums = counts is null ? null : new T[chart.Problem.Usable.Rules.Length];
    private readonly List<int> spans = [];
    private readonly List<double> marginals = [];

    /// <summary>The findings are (start, end, label) and a marginal for each span that is likely enough.</summary>
    public Descent Descend(TileLayer own, Flow flow, TileLayer[] children)
    {
        foreach (var (entry, cell, count) in own.Runs(chart))
        {
            for (var index = 0; index < count; index++)
                if (flow.Shares[entry + index] is not 0 and var share)
                    outside[cell + index] = T.FromWeight(share) / chart.Values[cell + index];
        }
        for (var width = chart.Tile.MostWidth; width >= chart.Tile.LeastWidth; width--)
        {
            work.Checkpoint(RowParts.Cells(chart, width));
            var (first, limit) = chart.Tile.Starts(width);
            Close(new(width, first, limit));
            if (counts is not null)
                CountLinksAndWords(counts, new(width, first, limit));
            if (width > 1)
                Spread(width);
        }
        for (var rule = 0; rule < ruleSums?.Length; rule++)
            if (problem.Usable.Rules[rule].Production is var production)
                counts![production] += (ruleSums[rule] * chart.Weights.Productions[production]).ToDouble();
        var flows = Array.ConvertAll(children, Shares);
        outside.Release();
        return new(new([.. spans], [.. marginals]), flows);
    }

    private void Close(Row row)
    {
        var conditioned = problem.Conditions.IsEmpty ? [] : CloseConditioned(row);
        kernels.CloseOutside(chart, outside, row);
        kernels.Settle(chart, outside, row, alive, totals);
        foreach (var label in problem.Labels)
        {
            if (totals[label].ToDouble() < minMarginal || alive[label] == 0 || problem.Grammar.IsHidden(label))
                continue;
            var cell = chart.Index(label, row.Width, row.First);
            for (var start = row.First; start < row.Limit; start++, cell++)
                Report(label, start, row.Width, outside[cell] * chart.Values[cell]);
        }
        foreach (var (label, start, foot) in conditioned)
        {
            outside[chart.Index(label, row.Width, start)] = foot;
            alive[label] |= Positions.Bit(start);
        }
    }

    /// <summary>
    /// Takes the conditioned spans out of the row, reports them, and returns the outside values of their feet.
    /// </summary>
    private List<(int Label, int Start, T Foot)> CloseConditioned(Row row)
    {
        List<(int, int, T)> feet = [];
        var present = Array.FindAll(problem.Labels, label => chart.RowMask(label, row.Width) != 0);
        for (var start = row.First; start < row.Limit; start++)
        {
            var end = start + row.Width;
            if (
                problem.Conditions.At(start, end) is not { } condition
                || problem.Conditions.CrossesRequired(start, end)
            )
                continue;
            var system = new CellSystem<T>(problem.Grammar, condition);
            var (states, above) = (chart.StatesOf(system, start, end), new T[system.States]);
            foreach (var label in present)
            {
                ref var cell = ref outside[chart.Index(label, row.Width, start)];
                (above[system.Top(label)], cell) = (cell, T.Zero);
            }
            system.PassOutside(above, states);
            foreach (var label in problem.Labels)
            {
                var (marginal, foot) = (T.Zero, T.Zero);
                for (var state = label; state < states.Length; state += alive.Length)
                    if (!states[state].IsZero)
                        (marginal, foot) = (
                            marginal + (above[state] * states[state]),
                            foot + (above[state] * system.FootWeight(state))
                        );
                if (!problem.Grammar.IsHidden(label))
                    Report(label, start, row.Width, marginal);
                if (!foot.IsZero)
                    feet.Add((label, start, foot));
            }
        }
        return feet;
    }

    /// <summary>
    /// One thread's left children can be another's right children, so with several threads the two sides take turns.
    /// The last part goes alone for the few lanes by which it runs into the next row.
    /// </summary>
    private void Spread(int width)
    {
        var parts = RowParts.Divide(chart, width, work);
        if (parts.Length == 1 || ruleSums is not null)
        {
            kernels.Spread(chart, outside, parts[0] with { Limit = parts[^1].Limit }, alive, Sides.Both, ruleSums);
            return;
        }
        var whole = parts[^1].Limit - ((parts[^1].Limit - parts[^1].First) % VectorLanes.MostLanes);
        if (whole < parts[^1].Limit)
            kernels.Spread(chart, outside, parts[^1] with { First = whole }, alive, Sides.Both);
        parts[^1] = parts[^1] with { Limit = whole };
        work.For(parts.Length, (part, _) => kernels.Spread(chart, outside, parts[part], alive, Sides.Left));
        work.For(parts.Length, (part, _) => kernels.Spread(chart, outside, parts[part], alive, Sides.Right));
    }

    /// <summary>A link that skips a label also counts one of that label's empty trees, after the productions.</summary>
    private void CountLinksAndWords(double[] counts, Row row)
    {
        var grammar = problem.Grammar;
        for (var link = 0; link < grammar.Links.Length; link++)
        {
            var (parent, child, production, skipped, _) = grammar.Links[link];
            if ((alive[parent] & chart.RowMask(child, row.Width)) == 0)
                continue;
            var (above, below, sum) = (chart.Own(parent, row.Width), chart.Own(child, row.Width), T.Zero);
            for (var start = row.First; start < row.Limit; start++)
                sum += outside[above + start] * chart.Values[below + start];
            var uses = (sum * chart.Weights.Links[link]).ToDouble();
            counts[production] += uses;
            if (skipped >= 0)
                counts[grammar.Productions.Length + skipped] += uses;
        }
        for (var start = row.First; start < row.Limit && row.Width == 1; start++)
        {
            foreach (var production in problem.Lexical(start))
                if (alive[grammar.Parents[production]] != 0)
                    counts[production] += (
                        outside[chart.Own(grammar.Parents[production], 1) + start] * chart.Lexical(production)
                    ).ToDouble();
        }
    }

    private void Report(int label, int start, int width, T share)
    {
        var marginal = share.ToDouble();
        if (marginal < minMarginal || marginal == 0)
            return;
        spans.AddRange(start, start + width, label);
        marginals.Add(marginal);
    }

    private Flow Shares(TileLayer child)
    {
        var shares = new double[child.Layer.Values.Length];
        foreach (var (entry, cell, count) in child.Runs(chart))
        {
            var into = shares.AsSpan(entry, count);
            var insides = chart.Values.AsSpan(cell, count);
            var outsides = outside.AsSpan(cell, count);
            for (var index = 0; index < into.Length; index++)
                into[index] = insides[index].IsZero ? 0 : (outsides[index] * insides[index]).ToDouble();
        }
        return shares.AsSpan().ContainsAnyExcept(0) ? new(shares, []) : Flow.Nothing;
    }
}
