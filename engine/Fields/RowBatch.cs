using CfdCluster.Planning;

namespace CfdCluster.Fields;

/// <summary>
/// Sums and marginals for many rows of evidence at once. The row is one more variable, which changes fastest and is
/// never cased, and each variable has a term that holds its likelihoods in every row. So one plan serves all rows, and
/// they fill the lanes.
/// </summary>
internal sealed class RowBatch
{
    public const int Rows = 128,
        LeastRows = 16;

    /// <summary>
    /// Past this much work for each variable, the slicing that evidence gives a single row is worth more than the
    /// lanes.
    /// </summary>
    private const double MostCellsPerVariable = 2000;

    private readonly Field field;
    private readonly ReducedField own;
    private readonly int[] sizes;
    private readonly CaseTree tree;

    public RowBatch(Field field, ReducedField own, int[] order, Work work)
    {
        (this.field, this.own, sizes) = (field, own, [.. own.Sizes, Rows]);
        tree = new(
            sizes,
            [
                .. own.Scopes,
                [own.Sizes.Length],
                .. own.Sizes.Select((_, variable) => new[] { variable, own.Sizes.Length }),
            ],
            order,
            work
        );
    }

    public static bool Suits(Order order, Query query, Work work) =>
        (query.Tasks & ~(Tasks.Z | Tasks.Marginals)) == 0
        && query is { WantsStats: false, Split.Cells: >= 1 << 24, Options.IsPlain: true }
        && order.Variables.Length > 0
        && order.Cells <= Math.Min(query.MostCells, MostCellsPerVariable * order.Variables.Length)
        && order.Cells * Rows * 64 <= work.Memory;

    /// <summary>
    /// Null for a row that is bad or impossible, or has more than plain observations; it is then asked by itself.
    /// </summary>
    public FieldResult?[] Solve(Query query, IReadOnlyList<Evidence?> rows, Work work)
    {
        var likelihoods = Array.ConvertAll([1, .. own.Sizes], size => Enumerable.Repeat(1.0, size * Rows).ToArray());
        for (var row = 0; row < Rows; row++)
            if (row >= rows.Count || !TryEnter(rows[row], row, likelihoods))
                likelihoods[0][row] = 0;
        Table[] tables =
        [
            .. own.Tables,
            .. likelihoods.Select((weights, index) => new Table(tree.Scopes[own.Tables.Length + index], weights)),
        ];
        var problem = new FieldProblem(new(sizes, tables, own.Origins), tree);
        var (plan, pass) = (
            new TreePlan(field, problem, new(0, null), query with { Split = Split.None }),
            query.Passes().Single()
        );

        using var reservation = work.Reserve((long)tree.Cells * 16);
        var inside = plan.Inside(0, pass, [], work);
        Total[] totals = [.. Enumerable.Range(0, Rows).Select(row => Total.At(inside.Layer, row, inside.Layer.Scale))];
        var seed = new Flow(Array.ConvertAll(totals, total => total.IsZero ? 0.0 : 1), []);
        var marginals = pass.Descends
            ? plan.Marginals([plan.Descend(0, pass, inside, [], seed, work).Findings], Rows)
            : null;
        return
        [
            .. totals
                .Take(rows.Count)
                .Select(
                    (total, row) =>
                        total.IsZero
                            ? null
                            : new FieldResult
                            {
                                LogZ = total.Log,
                                Marginals = marginals is null ? null : field.Named(marginals[row]),
                            }
                ),
        ];
    }

    private bool TryEnter(Evidence? evidence, int row, double[][] likelihoods)
    {
        if (evidence is null)
            return false;
        foreach (var observation in evidence.Observations)
        {
            if (
                observation.States is not [(var name, 1)]
                || !field.VariableIndex.TryFind(observation.Variable, out var variable)
                || !field.Variables[variable].StateIndex.TryFind(name, out var observed)
            )
                return false;
            var (image, states) = own.Origins[variable];
            for (var state = 0; state < states.Length; state++)
                if (states[state] != observed)
                    likelihoods[image + 1][(state * Rows) + row] = 0;
        }
        return true;
    }
}
