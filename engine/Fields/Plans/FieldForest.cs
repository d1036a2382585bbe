using CfdCluster.Compute;
using CfdCluster.Core.Plans;
using CfdCluster.Core.Queries;
using CfdCluster.Fields.Ordering;
using CfdCluster.Fields.Reducing;
using CfdCluster.Semirings;

namespace CfdCluster.Fields.Plans;

/// <summary>
/// A field's layers as a forest. A node is an entry of a subproblem's layer, and a choice is a state of the
/// subproblem's cased variable.
/// </summary>
/// <param name="tree">The subproblems.</param>
/// <param name="layers">The layer of each.</param>
/// <param name="named">Turns a state of each of the user's variables into the assignment to report.</param>
/// <param name="pass">The pass that made the layers.</param>
/// <param name="work">The budget.</param>
internal sealed class FieldForest(
    ForestTree tree,
    Layer[] layers,
    Func<int[], IReadOnlyDictionary<string, string>> named,
    Pass pass,
    Work work
) : Forest(pass, work)
{
    /// <summary>The only choice of a subproblem that cases on no variable.</summary>
    private const int NoState = -1;

    private readonly FieldProblem problem = tree.Problem;
    private readonly bool isMax = pass.Semiring == Semiring.Max;
    private readonly int[] states = new int[tree.Problem.Field.Sizes.Length];

    protected override long Root => Node(problem.Tree.Nodes[^1], entry: 0);

    /// <summary>A variable that was summed out is left in any state, and is not reported.</summary>
    protected override IStructure Structure(Derivation derivation)
    {
        foreach (var (node, state) in derivation.Steps)
        {
            if (state != NoState)
                states[SubproblemOf(node).Cased[0]] = (int)state;
        }
        return new BestAssignment(derivation.Log, named(problem.Field.Restore(states)));
    }

    protected override void Expand(long node, List<Branch> branches)
    {
        var subproblem = SubproblemOf(node);

        // The only node that can be reached without being opened is the root, when there is nothing to choose.
        if (!tree.IsOpened(subproblem))
        {
            var log = layers[^1].LogAt(0);
            branches.Add(new(log, log, NoState, []));
            return;
        }
        Table.Decode(subproblem.Scope, problem.Field.Sizes, (int)node, states);
        if (subproblem.Cased is not [var variable])
        {
            branches.Add(Product(subproblem, NoState));
            return;
        }
        for (var state = 0; state < problem.Field.Sizes[variable]; state++)
        {
            states[variable] = state;
            branches.Add(Product(subproblem, state));
        }
    }

    private static long Node(Subproblem subproblem, int entry) => ((long)subproblem.Index << 32) + entry;

    private Subproblem SubproblemOf(long node) => problem.Tree.Nodes[(int)(node >> 32)];

    /// <summary>The branch for the current states. Opened parts are its children, and the others its weight.</summary>
    private Branch Product(Subproblem subproblem, int choice)
    {
        var score = 0.0;
        var ownLog = 0.0;
        List<long> children = [];
        foreach (var part in subproblem.Parts)
        {
            var entry = Table.Entry(problem.Axes(part), problem.Field.Sizes, states);
            var log = LayerOf(part).LogAt(entry);
            score += log;
            if (tree.IsOpened(part))
                children.Add(Node(part, entry));
            else
                ownLog += log;
        }
        return new(score, ownLog, choice, [.. children]);
    }

    private Layer LayerOf(Subproblem part)
    {
        if (part.Term < 0)
            return layers[part.Index];
        var table = problem.Field.Tables[part.Term];
        return isMax ? table.Layer<MaxPlus>() : table.Layer<Real>();
    }
}
