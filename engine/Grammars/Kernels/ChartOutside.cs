using CfdCluster.Compute;
using CfdCluster.Core.Plans;
using CfdCluster.Grammars.Chart;
using CfdCluster.Semirings;
using CfdCluster.Semirings.Lanes;

namespace CfdCluster.Grammars.Kernels;

/// <summary>
/// The outside algorithm over one tile. Outside values are divided by Z from the start, so outside × inside is a
/// marginal, and one that underflows belongs to a marginal far too small to matter.
/// </summary>
internal sealed class ChartOutside<T>(Chart<T> chart, double minMarginal, double[]? counts, Work work)
    where T : struct, ISumSemiring<T>
{
    private readonly SentenceProblem problem = chart.Problem;
    private readonly ChartKernels<T> kernels = ChartKernels<T>.Widest;
    private readonly ChartArray<T> outside = chart.RentZeros();
    private readonly ulong[] alive = new ulong[chart.Problem.Grammar.Labels.Length];
    private readonly T[] totals = new T[chart.Problem.Grammar.Labels.Length];
    private readonly T[]? productionSums = counts is null ? null : new T[chart.Problem.Usable.Productions.Length];
    private readonly List<int> spans = [];
    private readonly List<double> marginals = [];

    /// <summary>The partial answer is (start, end, label) and a marginal for each span that is likely enough.</summary>
    public OutsideStep Outside(TileLayer own, Flow flow, TileLayer[] children)
    {
        foreach (var (inLayer, entry, count) in own.Runs(chart))
        {
            for (var index = 0; index < count; index++)
                if (flow.Shares[inLayer + index] is not 0 and var share)
                    outside[entry + index] = T.FromWeight(share) / chart.Values[entry + index];
        }
        for (var width = chart.Tile.MostWidth; width >= chart.Tile.LeastWidth; width--)
        {
            work.Checkpoint(RowParts.Operations(chart, width));
            var (first, limit) = chart.Tile.Starts(width);
            Close(new(width, first, limit));
            if (counts is not null)
                CountLinksAndWords(counts, new(width, first, limit));
            if (width > 1)
                CombineOutside(width);
        }
        for (var rule = 0; rule < productionSums?.Length; rule++)
            if (problem.Usable.Productions[rule].Production is var production)
                counts![production] += (productionSums[rule] * chart.Weights.Productions[production]).ToDouble();
        var flows = Array.ConvertAll(children, Shares);
        outside.Release();
        return new(new([.. spans], [.. marginals]), flows);
    }

    private void Close(SpanRow row)
    {
        var conditioned = problem.Conditions.IsEmpty ? [] : CloseConditioned(row);
        kernels.CloseOutside(chart, outside, row);
        kernels.Settle(chart, outside, row, alive, totals);
        foreach (var label in problem.Labels)
        {
            if (totals[label].ToDouble() < minMarginal || alive[label] == 0 || problem.Grammar.IsHidden(label))
                continue;
            var entry = chart.Index(label, row.Width, row.First);
            for (var start = row.First; start < row.Limit; start++, entry++)
                Report(label, start, row.Width, outside[entry] * chart.Values[entry]);
        }
        foreach (var (label, start, direct) in conditioned)
        {
            outside[chart.Index(label, row.Width, start)] = direct;
            alive[label] |= Positions.Bit(start);
        }
    }

    /// <summary>
    /// Takes the conditioned spans out of the row, reports them, and returns the outside values of their directs.
    /// </summary>
    private List<(int Label, int Start, T Direct)> CloseConditioned(SpanRow row)
    {
        List<(int, int, T)> directs = [];
        var present = Array.FindAll(problem.Labels, label => chart.RowMask(label, row.Width) != 0);
        for (var start = row.First; start < row.Limit; start++)
        {
            var end = start + row.Width;
            if (
                problem.Conditions.At(start, end) is not { } condition
                || problem.Conditions.CrossesRequired(start, end)
            )
                continue;
            var system = new SpanSystem<T>(problem.Grammar, condition);
            var states = chart.StatesOf(system, start, end);
            var above = new T[system.States];
            foreach (var label in present)
            {
                ref var entry = ref outside[chart.Index(label, row.Width, start)];
                above[system.Top(label)] = entry;
                entry = T.Zero;
            }
            system.PassOutside(above, states);
            foreach (var label in problem.Labels)
            {
                var marginal = T.Zero;
                var direct = T.Zero;
                for (var state = label; state < states.Length; state += alive.Length)
                    if (!states[state].IsZero)
                    {
                        marginal = marginal + (above[state] * states[state]);
                        direct = direct + (above[state] * system.DirectWeight(state));
                    }
                if (!problem.Grammar.IsHidden(label))
                    Report(label, start, row.Width, marginal);
                if (!direct.IsZero)
                    directs.Add((label, start, direct));
            }
        }
        return directs;
    }

    /// <summary>
    /// One thread's left children can be another's right children, so with several threads the two sides take turns.
    /// The last part goes alone for the few lanes by which it runs into the next row.
    /// </summary>
    private void CombineOutside(int width)
    {
        var parts = RowParts.Divide(chart, width, work);
        if (parts.Length == 1 || productionSums is not null)
        {
            kernels.CombineOutside(
                chart,
                outside,
                parts[0] with { Limit = parts[^1].Limit },
                alive,
                Sides.Both,
                productionSums
            );
            return;
        }
        var whole = parts[^1].Limit - ((parts[^1].Limit - parts[^1].First) % VectorLanes.MostLanes);
        if (whole < parts[^1].Limit)
            kernels.CombineOutside(chart, outside, parts[^1] with { First = whole }, alive, Sides.Both);
        parts[^1] = parts[^1] with { Limit = whole };
        work.For(parts.Length, (part, _) => kernels.CombineOutside(chart, outside, parts[part], alive, Sides.Left));
        work.For(parts.Length, (part, _) => kernels.CombineOutside(chart, outside, parts[part], alive, Sides.Right));
    }

    /// <summary>A link that skips a label also counts one of that label's empty trees, after the productions.</summary>
    private void CountLinksAndWords(double[] counts, SpanRow row)
    {
        var grammar = problem.Grammar;
        for (var link = 0; link < grammar.Links.Length; link++)
        {
            var (parent, child, production, skipped, _) = grammar.Links[link];
            if ((alive[parent] & chart.RowMask(child, row.Width)) == 0)
                continue;
            var above = chart.Own(parent, row.Width);
            var below = chart.Own(child, row.Width);
            var sum = T.Zero;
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
        var shares = new double[child.Layer.Length];
        foreach (var (inLayer, entry, count) in child.Runs(chart))
        {
            var into = shares.AsSpan(inLayer, count);
            var insides = chart.Values.AsSpan(entry, count);
            var outsides = outside.AsSpan(entry, count);
            for (var index = 0; index < into.Length; index++)
                into[index] = insides[index].IsZero ? 0 : (outsides[index] * insides[index]).ToDouble();
        }
        return shares.AsSpan().ContainsAnyExcept(0) ? new(shares, []) : Flow.Nothing;
    }
}
