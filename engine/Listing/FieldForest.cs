using CfdCluster.Fields;
using CfdCluster.Planning;
using CfdCluster.Semirings;

namespace CfdCluster.Listing;

/// <summary>
/// A node is an entry of a subproblem's layer, and a choice is a state of its one cased variable. For marginal MAP only
/// some variables are chosen: they are eliminated last, and the subproblems below them are summed and never opened.
/// </summary>
internal sealed class FieldForest : Forest
{
    private readonly FieldProblem problem;
    private readonly Layer[] layers;
    private readonly bool[] isOpened;
    private readonly int[] states;
    private readonly Semiring semiring;

    /// <param name="whole">The field, and the order to use if every variable is chosen.</param>
    /// <param name="isChosen">For each variable; null for all.</param>
    /// <param name="semiring">For the chosen variables.</param>
    /// <param name="query">For its quota.</param>
    /// <param name="work">The budget.</param>
    public FieldForest(FieldProblem whole, bool[]? isChosen, Semiring semiring, Query query, Work work)
        : base(work)
    {
        var field = whole.Field;
        var order = isChosen is null
            ? null
            : new OrderSearch(field.Sizes, field.Scopes, work, isChosen).Search(null, 1 << 28);
        if (order is not null)
            Afford(order.Width, order.Cells, order.LargestClique / 2, query, work);
        var tree = new CaseTree(field.Sizes, field.Scopes, order?.Variables ?? whole.Tree.Order, work, fuses: false);
        Afford(tree.Width, tree.Cells, tree.Nodes.Sum(tree.LayerCells), query, work);
        (problem, this.semiring, layers, isOpened, states) = (
            new(field, tree),
            semiring,
            new Layer[tree.Nodes.Count],
            new bool[tree.Nodes.Count],
            new int[field.Sizes.Length]
        );

        var solver = new SubproblemSolver(problem, work);
        foreach (var node in tree.Nodes)
        {
            isOpened[node.Index] =
                (node.Cased is [var variable] && isChosen?[variable] != false) || Array.Exists(node.Parts, IsOpened);
            var own = isOpened[node.Index] ? semiring : Semiring.Sum;
            layers[node.Index] = solver.Inside(node, Array.ConvertAll(node.Parts, part => Layer(part, own)), own);
        }
    }

    protected override long Root => (long)(layers.Length - 1) << 32;

    /// <summary>The state of each of the user's variables. Those that were summed out have any.</summary>
    public int[] Assignment(Derivation derivation)
    {
        foreach (var (node, state) in derivation.Steps)
            if (state >= 0)
                states[problem.Tree.Nodes[(int)(node >> 32)].Cased[0]] = (int)state;
        return problem.Field.Restore(states);
    }

    protected override void Expand(long node, List<Branch> branches) => branches.AddRange(Cases(node));

    private List<Branch> Cases(long node)
    {
        var (subproblem, sizes) = (problem.Tree.Nodes[(int)(node >> 32)], problem.Field.Sizes);
        if (!IsOpened(subproblem))
            return [new(layers[^1].LogAt(0), layers[^1].LogAt(0), -1, [])];
        Table.Decode(subproblem.Scope, sizes, (int)node, states);
        return
        [
            .. (subproblem.Cased is [var variable] ? Enumerable.Range(0, sizes[variable]) : [-1]).Select(state =>
            {
                if (state >= 0)
                    states[subproblem.Cased[0]] = state;
                var (score, log, children) = (0.0, 0.0, new List<long>());
                foreach (var part in subproblem.Parts)
                {
                    var entry = Table.Entry(
                        part.Term < 0 ? part.Scope : problem.Field.Tables[part.Term].Scope,
                        sizes,
                        states
                    );
                    var value = (part.Term < 0 ? layers[part.Index] : Layer(part, semiring)).LogAt(entry);
                    score += value;
                    if (IsOpened(part))
                        children.Add(((long)part.Index << 32) + entry);
                    else
                        log += value;
                }
                return new Branch(score, log, state, [.. children]);
            }),
        ];
    }

    private static void Afford(int width, double cells, double values, Query query, Work work)
    {
        if (
            values * 2 * sizeof(double) <= work.Memory
            && values < 1 << 30
            && cells <= Math.Min(query.MostCells, 1L << Limits.Log2Work)
        )
            return;
        throw FieldPlanner.TooWide(
            width,
            cells,
            values * 2 * sizeof(double),
            "marginal MAP, the K best and samples need every layer at once, within the budget and the quota"
        );
    }

    private bool IsOpened(Subproblem node) => node.Term < 0 && isOpened[node.Index];

    private Layer Layer(Subproblem part, Semiring wanted)
    {
        if (part.Term >= 0)
            return problem.Field.Tables[part.Term].Layer(wanted);
        var layer = layers[part.Index];
        if (wanted != Semiring.Max || layer.Values is MaxPlus[])
            return layer;
        return new(Enumerable.Range(0, layer.Values.Length).Select(entry => new MaxPlus(layer.LogAt(entry))).ToArray());
    }
}
