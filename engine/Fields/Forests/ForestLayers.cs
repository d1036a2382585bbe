using CfdCluster.Compute;
using CfdCluster.Core.Plans;
using CfdCluster.Fields.Dense;
using CfdCluster.Fields.Ordering;
using CfdCluster.Semirings;

namespace CfdCluster.Fields.Forests;

/// <summary>
/// All layers of a forest's tree, or of one slice within it. A subproblem is opened if a chosen variable is cased at or
/// below it. Opened layers are in the semiring of the pass, and the others are sums.
/// </summary>
internal sealed class ForestLayers : IDisposable
{
    private readonly bool[]? isChosen;
    private readonly bool[]? isTermOpened;
    private readonly bool[] isOpened;
    private readonly bool isMax;
    private readonly Work work;

    /// <summary>For a slice, what holds its terms.</summary>
    private OneSlice<MaxPlus>? terms;

    /// <summary>Computes every layer of the field's own tree.</summary>
    public ForestLayers(ForestTree tree, bool isMax, Work work)
        : this(tree.Problem, tree.IsChosen, isTermOpened: null, isMax, work) { }

    private ForestLayers(FieldProblem problem, bool[]? isChosen, bool[]? isTermOpened, bool isMax, Work work)
    {
        Problem = problem;
        this.isChosen = isChosen;
        this.isTermOpened = isTermOpened;
        this.isMax = isMax;
        this.work = work;
        isOpened = new bool[problem.Tree.Nodes.Count];
        ByIndex = new Layer[problem.Tree.Nodes.Count];
        var solver = new SubproblemSolver(problem, work);
        foreach (var node in problem.Tree.Nodes)
        {
            work.Checkpoint();
            var chooses = Array.Exists(node.Cased, variable => isChosen?[variable] != false);
            isOpened[node.Index] = chooses || Array.Exists(node.Parts, IsOpened);
            if (!isMax || !IsOpened(node))
                ByIndex[node.Index] = solver.Inside<WideReal>(node, Array.ConvertAll(node.Parts, LayerOf));
            else if (node.Slicing is null)
                ByIndex[node.Index] = solver.Inside<MaxPlus>(node, Array.ConvertAll(node.Parts, LogsOf));
            else
                ByIndex[node.Index] = MaximumOfSlices(node);
        }
    }

    public FieldProblem Problem { get; }

    public Layer[] ByIndex { get; }

    public bool IsOpened(Subproblem node) => node.Term < 0 ? isOpened[node.Index] : isTermOpened?[node.Term] == true;

    public double LogAt(Subproblem part, int entry) =>
        (isMax && part.Term >= 0 ? Problem.TermLayer<MaxPlus>(part.Term) : LayerOf(part)).LogAt(entry);

    /// <summary>Computes every layer of one slice of a subproblem.</summary>
    public ForestLayers Slice(Subproblem node, int index)
    {
        var parts = Array.ConvertAll(node.Parts, LayerOf);
        var slice = new OneSlice<MaxPlus>(Problem.Tree, node, parts, index, slicesAtOnce: 1, work);
        var isChosenInside = isChosen is null
            ? null
            : Array.ConvertAll(node.Slicing!.OuterVariables, variable => isChosen[variable]);
        var isPartOpened = Array.ConvertAll(node.Parts, IsOpened);
        return new(slice.Problem, isChosenInside, isPartOpened, isMax, work) { terms = slice };
    }

    /// <summary>Gives a slice's layers back to the pool.</summary>
    public void Dispose()
    {
        foreach (var layer in ByIndex)
            SubproblemSolver.Release<MaxPlus>(layer);
        terms?.Dispose();
    }

    private static Layer AsLogs(Layer layer)
    {
        if (layer is Layer<MaxPlus>)
            return layer;
        var logs = new MaxPlus[layer.Length];
        for (var entry = 0; entry < logs.Length; entry++)
            logs[entry] = new(layer.LogAt(entry));
        return new Layer<MaxPlus>(logs);
    }

    private Layer LayerOf(Subproblem part) => part.Term >= 0 ? Problem.TermLayer<Real>(part.Term) : ByIndex[part.Index];

    private Layer LogsOf(Subproblem part) =>
        AsLogs(part.Term >= 0 ? Problem.TermLayer<MaxPlus>(part.Term) : ByIndex[part.Index]);

    /// <summary>An opened subproblem is sliced on chosen variables only, but may hold sums inside its slices.</summary>
    private Layer MaximumOfSlices(Subproblem node)
    {
        var tree = Problem.Tree;
        var slicing = node.Slicing!;
        var maximum = SliceSum.Start<MaxPlus>((int)tree.LayerEntries(node), work);
        for (var index = 0; index < slicing.Count; index++)
        {
            using var slice = Slice(node, index);
            var view = SliceView.Of(node.Scope, tree.Sizes, slicing.Variables, slicing.States(index));
            maximum.Add(AsLogs(slice.ByIndex[^1]), view);
        }
        return maximum.Finish();
    }
}
