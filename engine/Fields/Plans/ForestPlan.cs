using CfdCluster.Compute;
using CfdCluster.Core.Plans;
using CfdCluster.Core.Queries;
using CfdCluster.Fields.Dense;
using CfdCluster.Fields.Forests;
using CfdCluster.Fields.Ordering;
using CfdCluster.Fields.Reducing;
using CfdCluster.Inference;
using CfdCluster.Semirings;

namespace CfdCluster.Fields.Plans;

/// <summary>
/// The plan of a query that reads a forest: for the K best, samples or marginal MAP. A pass that has a forest runs on a
/// <see cref="ForestTree"/> and keeps every layer. Any other pass is left to the usual plan.
/// </summary>
internal sealed class ForestPlan : FieldPlan
{
    private readonly FieldPlan usual;
    private readonly Dictionary<Semiring, ForestTree> trees = [];

    /// <param name="usual">A plan of the same query, with one subdiagram.</param>
    /// <param name="problem">The field and its usual tree.</param>
    /// <param name="work">For the search for an order, and the budget.</param>
    public ForestPlan(FieldPlan usual, FieldProblem problem, Work work)
        : base(usual.Field, usual.Query)
    {
        this.usual = usual;
        foreach (var pass in Query.Passes().Where(pass => pass.HasForest))
        {
            var isChosen = pass.Semiring == Semiring.Max ? AskedVariables(problem.Field) : null;
            var structures = pass.Semiring == Semiring.Max ? Math.Max(1, Query.Options.Top) : Query.Options.Samples;
            trees[pass.Semiring] = new(problem, isChosen, structures, Query, work);
        }
    }

    public override int Subdiagrams => 1;

    public override double Operations => SlicedTrees.Select(tree => tree.Operations).Append(usual.Operations).Max();

    private IEnumerable<ForestTree> SlicedTrees => trees.Values.Where(tree => tree.Problem.Tree.IsSliced);

    public override string Explain()
    {
        if (SlicedTrees.MaxBy(tree => tree.Operations) is not { } sliced)
            return usual.Explain();
        return $"{usual.Explain()}\nforest in slices, {sliced.Problem.Tree.ExplainSlices()}; "
            + "each structure may compute them again";
    }

    public override int[] Children(int subdiagram) => [];

    public override long Bytes(int subdiagram, Pass pass) =>
        pass.HasForest ? trees[pass.Semiring].Bytes : usual.Bytes(subdiagram, pass);

    public override InsideValues Inside<T>(int subdiagram, Pass pass, Layer[] children, Work work) =>
        pass.HasForest
            ? new AllLayers(new(trees[pass.Semiring], isMax: pass.Semiring == Semiring.Max, work))
            : usual.Inside<T>(subdiagram, pass, children, work);

    public override OutsideStep Outside(
        int subdiagram,
        Pass pass,
        InsideValues inside,
        Layer[] children,
        Flow flow,
        Work work
    )
    {
        if (!pass.HasForest)
            return usual.Outside(subdiagram, pass, inside, children, flow, work);

        // Only sums go down beside a forest, which is read afterwards and so keeps its layers.
        var problem = trees[Semiring.Sum].Problem;
        var layers = ((AllLayers)inside).Layers.ByIndex.Index().ToDictionary();
        var sweep = new SubtreeSweep<WideReal>(problem, layers, ownsLayers: false, work);
        return sweep.Outside(new(problem.Tree.Nodes, []), flow);
    }

    public override double[] Marginals(IReadOnlyList<PartialAnswer> answers) =>
        trees.TryGetValue(Semiring.Sum, out var tree)
            ? tree.Problem.Field.RestoreMarginals(Field.FirstStates, answers)[0]
            : usual.Marginals(answers);

    public override int[] Assignment(IReadOnlyList<PartialAnswer> answers) => usual.Assignment(answers);

    /// <summary>A best structure has only the variables that were asked for, but a sample has them all.</summary>
    public override Forest Forest(Pass pass, InsideValues inside, Work work)
    {
        return new FieldForest(((AllLayers)inside).Layers, Named, pass, work);

        IReadOnlyDictionary<string, string> Named(int[] states) =>
            pass.Semiring == Semiring.Max ? OnlyAsked(Field.Named(states)) : Field.Named(states);
    }

    protected override void Describe(int subdiagram, ContentHash hash) => hash.Add(usual.Key(subdiagram));

    /// <summary>For each variable of the reduced field, whether the query names it; or null if it names none.</summary>
    private bool[]? AskedVariables(ReducedField reduced)
    {
        if (Query.Options.Variables is not { } names)
            return null;
        var isAsked = new bool[reduced.Sizes.Length];
        foreach (var name in names)
        {
            var image = reduced.Origins[Field.Vocabulary.Find(name)].Variable;
            if (image >= 0)
                isAsked[image] = true;
        }
        return isAsked;
    }

    private sealed class AllLayers(ForestLayers layers) : InsideValues(layers.ByIndex[^1])
    {
        public ForestLayers Layers { get; } = layers;

        public override long Bytes => Layers.ByIndex.Sum(layer => layer.Bytes);
    }
}
