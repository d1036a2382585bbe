using CfdCluster.Compute;
using CfdCluster.Core.Plans;
using CfdCluster.Core.Queries;
using CfdCluster.Fields.Dense;
using CfdCluster.Fields.Ordering;
using CfdCluster.Semirings;
using CfdCluster.Text;

namespace CfdCluster.Fields.Plans;

/// <summary>
/// A field's tree in the form that a forest needs: each subproblem cases on at most one variable, and all layers are
/// kept. For marginal MAP only some variables are chosen. They are eliminated last, and the subproblems below them are
/// summed and never opened.
/// </summary>
internal sealed class ForestTree
{
    private const long StepsForOrder = 1 << 28;

    /// <summary>A value may be a wide number, or a plain one with a share beside it.</summary>
    private const int BytesPerValue = 2 * sizeof(double);

    private readonly bool[] isOpened;

    /// <param name="usual">The field, and the order to use if every variable is chosen.</param>
    /// <param name="isChosen">For each variable; null for all.</param>
    /// <param name="query">For its budget and quota.</param>
    /// <param name="work">For cancellation.</param>
    public ForestTree(FieldProblem usual, bool[]? isChosen, Query query, Work work)
    {
        var field = usual.Field;
        var order = usual.Tree.Order;
        if (isChosen is not null)
        {
            var found = new OrderSearch(field.Sizes, field.Scopes, work, isChosen).Search(null, StepsForOrder);
            Afford(found.Width, found.Operations, found.LargestClique / 2, query);
            order = found.Variables;
        }
        var tree = new CaseTree(field.Sizes, field.Scopes, order, work, fuses: false);
        var values = tree.Nodes.Sum(tree.LayerEntries);
        Afford(tree.Width, tree.Operations, values, query);
        Problem = new(field, tree);
        Bytes = (long)values * BytesPerValue;
        isOpened = new bool[tree.Nodes.Count];
        foreach (var node in tree.Nodes)
        {
            var chooses = node.Cased is [var variable] && isChosen?[variable] != false;
            isOpened[node.Index] = chooses || Array.Exists(node.Parts, IsOpened);
        }
    }

    public FieldProblem Problem { get; }

    public long Bytes { get; }

    /// <summary>Whether a variable is chosen at or below a subproblem.</summary>
    public bool IsOpened(Subproblem node) => node.Term < 0 && isOpened[node.Index];

    /// <summary>Computes every layer: the opened ones in the semiring T, and the others as sums.</summary>
    public Layer[] Inside<T>(Work work)
        where T : struct, ISemiring<T>
    {
        var solver = new SubproblemSolver(Problem, work);
        var layers = new Layer[Problem.Tree.Nodes.Count];
        foreach (var node in Problem.Tree.Nodes)
        {
            work.Checkpoint();
            layers[node.Index] = IsOpened(node)
                ? solver.Inside<T>(node, Parts<T>(node, layers))
                : solver.Inside<WideReal>(node, Parts<WideReal>(node, layers));
        }
        return layers;
    }

    private static void Afford(int width, double operations, double values, Query query)
    {
        var fits = values * BytesPerValue <= query.Budget && values < 1 << 30;
        if (fits && operations <= Math.Min(query.MostOperations, 1L << Limits.Log2Work))
            return;
        throw FieldProblem.TooWide(
            width,
            operations,
            values * BytesPerValue,
            "marginal MAP, the K best and samples need every layer at once, within the budget and the quota",
            lacksMemory: values * BytesPerValue > query.Budget
        );
    }

    private static Layer<MaxPlus> AsLogs(Layer sums)
    {
        var logs = new MaxPlus[sums.Length];
        for (var entry = 0; entry < logs.Length; entry++)
            logs[entry] = new(sums.LogAt(entry));
        return new(logs);
    }

    private Layer[] Parts<T>(Subproblem node, Layer[] layers)
        where T : struct, ISemiring<T> =>
        Array.ConvertAll(node.Parts, part =>
        {
            if (part.Term >= 0)
                return Problem.Field.Tables[part.Term].Layer<T>();
            var isSumUnderMax = typeof(T) == typeof(MaxPlus) && !IsOpened(part);
            return isSumUnderMax ? AsLogs(layers[part.Index]) : layers[part.Index];
        });
}
