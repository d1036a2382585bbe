using CfdCluster.Formats;
using CfdCluster.Planning;
using CfdCluster.Semirings;

namespace CfdCluster.Fields;

/// <summary>
/// A wide field as a case over some variables. A region is a run of cases, and the root adds the runs up. Holding a
/// case's layers until the way down would defeat the purpose, so each case goes up and down at once, and keeps only its
/// own answer.
/// </summary>
internal sealed class CasedPlan : FieldPlan
{
    private const int MostRuns = 256;

    private readonly FieldProblem problem,
        oneCase;
    private readonly int[] variables;
    private readonly long caseBytes,
        budget;
    private readonly int cases,
        runs;
    private UInt128? content;

    public CasedPlan(
        Field field,
        FieldProblem problem,
        (int[] Variables, FieldProblem OneCase, MemoryPlan Memory) casing,
        Query query
    )
        : base(field, problem, query)
    {
        (this.problem, budget, variables, oneCase, caseBytes) = (
            problem,
            query.Budget,
            casing.Variables,
            casing.OneCase,
            casing.Memory.Bytes
        );
        cases = (int)Table.Cells(variables, problem.Field.Sizes);
        runs = (int)Math.Clamp(Cells / Math.Max(1.0, query.Split.Cells), 1, Math.Min(cases, MostRuns));
    }

    public override int Regions => runs == 1 ? 1 : runs + 1;

    public override double Cells => cases * oneCase.Tree.Cells;

    public override int[] Order => problem.Tree.Order;

    public override string Explain() =>
        $"{problem.Tree.Explain()}\n"
        + $"cases {cases:N0} on {variables.Length} variables, each of width {oneCase.Tree.Width}: {Wording.PowerOfTwo(Cells)} operations in all, less what zeros rule out\n"
        + $"memory {Wording.Bytes(caseBytes)} for each case at work\nsplit into {(runs == 1 ? "one subdiagram" : $"{runs} runs of cases")}";

    public override int[] Children(int region) => IsRun(region) ? [] : [.. Enumerable.Range(0, runs)];

    public override long Bytes(int region, Pass pass) =>
        IsRun(region) ? (long)(budget / MemoryPlan.Usable(budget) * caseBytes * AtOnce) : 0;

    /// <summary>A run keeps only its answer, which the room that a budget leaves beside the layers holds.</summary>
    public override long KeptBytes(int region, Pass pass) => 0;

    public override Inside Inside(int region, Pass pass, Layer[] children, Work work)
    {
        if (!IsRun(region))
            return Combine(pass, children.Select(layer => new Answer(layer, Findings.Nothing)));
        var (first, limit) = ((int)((long)cases * region / runs), (int)((long)cases * (region + 1) / runs));
        var sum = Combine(pass, []);
        foreach (var group in Enumerable.Range(first, limit - first).Chunk(MostRuns))
        {
            // The answers are added in the order of the cases, whichever thread finishes first.
            var (answers, next) = (new Answer?[group.Length], -1);
            work.For(Math.Min(AtOnce, group.Length), (_, own) =>
            {
                for (int index; (index = Interlocked.Increment(ref next)) < group.Length;)
                    answers[index] = Solve(group[index], pass, own);
            });
            sum = Combine(pass, answers.OfType<Answer>().Prepend(sum));
        }
        return sum;
    }

    public override Descent Descend(int region, Pass pass, Inside inside, Layer[] children, Flow flow, Work work)
    {
        var (states, marginals) = ((Answer)inside).Findings;
        if (IsRun(region))
            return new(new(states, Array.ConvertAll(marginals, marginal => marginal * flow.Shares[0])), []);
        var best = Array.FindIndex(children, child =>
            child.Values.GetValue(0)!.Equals(inside.Layer.Values.GetValue(0))
        );
        return new(
            Findings.Nothing,
            [
                .. children.Select(
                    (child, run) =>
                        pass.Semiring == Semiring.Max
                            ? run == best
                                ? flow
                                : Flow.Nothing
                            : Weight(child).IsZero
                                ? Flow.Nothing
                                : new([(Weight(child) / Weight(inside.Layer)).ToDouble()], [])
                ),
            ]
        );
    }

    public override double[] Marginals(IReadOnlyList<Findings> findings)
    {
        var sums = new double[Field.FirstStates[^1]];
        foreach (var (_, values) in findings)
            for (var state = 0; state < values.Length; state++)
                sums[state] = Math.Min(1, sums[state] + values[state]);
        return sums;
    }

    public override int[] Assignment(IReadOnlyList<Findings> findings) =>
        findings.First(found => found.Indices.Length > 0).Indices;

    protected override void Describe(int region, ContentHash hash)
    {
        if (content is null)
        {
            foreach (var table in problem.Field.Tables)
                hash.AddAll<int>(table.Scope).AddAll<double>(table.Weights);
            foreach (var (variable, states) in problem.Field.Origins)
                hash.Add(variable).AddAll<int>(states);
            content = hash.AddAll<int>(variables).AddAll<int>(Order).Finish();
        }
        hash.Add(content.Value).Add(runs).Add(region);
    }

    /// <summary>
    /// The cases that one region works on at once. Where there are several regions, they fill the threads themselves.
    /// </summary>
    private int AtOnce =>
        runs > 1
            ? 1
            : (int)Math.Clamp(MemoryPlan.Usable(budget) / Math.Max(1, caseBytes), 1, Environment.ProcessorCount);

    private static WideReal Weight(Layer layer) =>
        layer.Values is WideReal[] wide
            ? wide[0]
            : WideReal.FromWeight(((Real[])layer.Values)[0].Value) * WideReal.PowerOfTwo(layer.Scale);

    /// <summary>
    /// Weights and counts add. Marginals mix in proportion to their weights. Of equal bests the first stays.
    /// </summary>
    private static Answer Combine(Pass pass, IEnumerable<Answer> parts)
    {
        if (pass.Semiring == Semiring.Count)
            return new(
                new(new[] { parts.Aggregate(Tally.Zero, (sum, part) => sum + ((Tally[])part.Layer.Values)[0]) }),
                Findings.Nothing
            );
        if (pass.Semiring == Semiring.Max)
            return parts.MaxBy(part => ((MaxPlus[])part.Layer.Values)[0].Log)
                ?? new(new(new[] { MaxPlus.Zero }), Findings.Nothing);
        var weighed = parts.Where(part => !Weight(part.Layer).IsZero).ToList();
        var total = weighed.Aggregate(WideReal.Zero, (sum, part) => sum + Weight(part.Layer));
        var mixed = new double[weighed.FirstOrDefault()?.Findings.Values.Length ?? 0];
        foreach (var part in weighed)
        {
            var share = (Weight(part.Layer) / total).ToDouble();
            for (var state = 0; state < mixed.Length; state++)
                mixed[state] += share * part.Findings.Values[state];
        }
        return new(new(new[] { total }), new([], mixed));
    }

    private bool IsRun(int region) => region < runs;

    /// <summary>Null for a case that zero suppression rules out. The others shrink by it too.</summary>
    private Answer? Solve(int index, Pass pass, Work work)
    {
        var (whole, states) = (
            problem.Field,
            Table.Decode(variables, problem.Field.Sizes, index, new int[problem.Field.Sizes.Length])
        );
        var fixes = variables.Select(variable => new Table(
            [variable],
            [.. Enumerable.Range(0, whole.Sizes[variable]).Select(state => state == states[variable] ? 1.0 : 0)]
        ));
        if (
            ZeroSuppression.Reduce(
                whole with
                {
                    Tables = [.. whole.Tables, .. fixes],
                },
                whole.Tables.Length,
                merges: false,
                work
            )
            is not { } narrowed
        )
            return null;
        var narrow = new FieldProblem(
            narrowed,
            new(narrowed.Sizes, narrowed.Scopes, narrowed.Inherit(whole, Order), work)
        );
        var plan = FieldPlanner.Fit(Field, narrow, Query with { Split = Split.None }, maySpread: false, work);
        var inside = plan.Inside(0, pass, [], work);
        if (!pass.Descends || plan.Total(inside.Layer).Total.IsZero)
            return new(inside.Layer, Findings.Nothing);
        Findings[] findings = [plan.Descend(0, pass, inside, [], Flow.Seed(pass, new(0, 1)), work).Findings];
        return new(
            inside.Layer,
            pass.Semiring == Semiring.Max ? new(plan.Assignment(findings), []) : new([], plan.Marginals(findings))
        );
    }

    /// <summary>
    /// The total of some cases, and their best assignment or their marginals given that one of them holds.
    /// </summary>
    private sealed class Answer(Layer total, Findings findings) : Inside(total)
    {
        public Findings Findings { get; } = findings;

        public override long Bytes => base.Bytes + (8L * (Findings.Indices.Length + Findings.Values.Length));
    }
}
