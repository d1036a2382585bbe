using System.Runtime.CompilerServices;
using CfdCluster.Compute;
using CfdCluster.Core.Plans;
using CfdCluster.Core.Queries;
using CfdCluster.Fields.Dense;
using CfdCluster.Fields.Ordering;
using CfdCluster.Semirings;
using CfdCluster.Text;

namespace CfdCluster.Fields.Plans;

/// <summary>A field's diagram, with a subtree of its subproblems as a subdiagram.</summary>
internal sealed class TreePlan : FieldPlan
{
    /// <summary>Sending a value costs about as much as this many operations.</summary>
    private const int OperationsPerSentValue = 64;

    private readonly FieldProblem problem;
    private readonly LayerMemory memory;
    private readonly List<Subtree> subtrees = [];
    private readonly List<int[]> childrenOf = [];
    private Dictionary<int, string>? names;

    public TreePlan(Field field, FieldProblem problem, LayerMemory memory, Query query)
        : base(field, query)
    {
        this.problem = problem;
        this.memory = memory;

        // A silo holds the layers of all its subtrees until the way down, so a query short of memory stays whole.
        if (Tree.Operations > query.Split.Operations && memory.IsKept is null)
            Divide(query.Split);
        else
        {
            subtrees.Add(new(Tree.Nodes, []));
            childrenOf.Add([]);
        }
    }

    public override int Subdiagrams => subtrees.Count;

    public override double Operations => Tree.Operations;

    public override int[] Order => Tree.Order;

    private CaseTree Tree => problem.Tree;

    public override string Explain()
    {
        var how = memory.IsKept is null ? "" : ", by computing most layers twice";
        var largest = subtrees.Max(subtree => subtree.Nodes.Sum(Tree.OperationsOf)) / Operations;
        var parts = Subdiagrams == 1
            ? "one subdiagram"
            : $"{Subdiagrams} subtrees, the largest with {largest:P0} of the work";
        return $"{Tree.Explain()}\nmemory {Wording.Bytes(memory.Bytes)}{how}\nsplit into {parts}";
    }

    /// <summary>The user's name for the last variable that the subtree's top cases on.</summary>
    public override string Name(int subdiagram)
    {
        names ??= problem
            .Field.Origins.Zip(Field.Names)
            .DistinctBy(pair => pair.First.Variable)
            .ToDictionary(pair => pair.First.Variable, pair => pair.Second);
        return subtrees[subdiagram].Nodes[^1].Cased is [.., var variable] ? names[variable] : base.Name(subdiagram);
    }

    public override int[] Children(int subdiagram) => childrenOf[subdiagram];

    public override long Bytes(int subdiagram, Pass pass)
    {
        if (Subdiagrams == 1)
            return memory.Bytes;
        var (nodes, cuts) = subtrees[subdiagram];
        var entries = nodes.Concat(cuts).Sum(Tree.LayerEntries);
        return (long)Math.Min(memory.Bytes, 2 * entries * LayerMemory.BytesPerValue(problem, pass));
    }

    public override InsideValues Inside<T>(int subdiagram, Pass pass, Layer[] children, Work work)
    {
        var subtree = subtrees[subdiagram];
        var layers = WithCuts(subtree, [], children);
        var sweep = new SubtreeSweep<T>(problem, layers, ownsLayers: false, work);
        var top = sweep.Inside(
            subtree.Nodes[^1],
            keeps: node => pass.HasOutside && memory.IsKept?[node.Index] != false
        );
        foreach (var cut in subtree.Cuts)
            layers.Remove(cut.Index);
        return new SubtreeLayers(top, layers);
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
        // The only subdiagram of a plan is never memoised, so its way down can use its layers up.
        var isOnly = Subdiagrams == 1;
        var subtree = subtrees[subdiagram];
        var kept = (SubtreeLayers)inside;
        var layers = isOnly ? kept.ByIndex : WithCuts(subtree, kept.Renumbered(subtree.Nodes), children);
        return pass.Semiring == Semiring.Max
            ? new SubtreeSweep<MaxPlus>(problem, layers, ownsLayers: isOnly, work).Trace(subtree, flow)
            : new SubtreeSweep<WideReal>(problem, layers, ownsLayers: isOnly, work).Outside(subtree, flow);
    }

    public override double[] Marginals(IReadOnlyList<PartialAnswer> answers) =>
        problem.Field.RestoreMarginals(Field.FirstStates, answers)[0];

    public override int[] Assignment(IReadOnlyList<PartialAnswer> answers) => problem.Field.RestoreAssignment(answers);

    /// <summary>
    /// Variables appear only as positions in a joint, so equal subtrees have equal keys wherever they are.
    /// </summary>
    protected override void Describe(int subdiagram, ContentHash hash)
    {
        var cuts = subtrees[subdiagram].Cuts.Index().ToDictionary(cut => cut.Item, cut => cut.Index);
        foreach (var node in subtrees[subdiagram].Nodes)
        {
            var joint = node.Joint;
            hash.Add(node.Cased.Length).Add(joint.Length).Add(node.Parts.Length);
            foreach (var variable in joint)
                hash.Add(problem.Field.Sizes[variable]);
            foreach (var part in node.Parts)
            {
                var weights = part.Term >= 0 ? problem.Field.Tables[part.Term].Weights : null;
                hash.Add(cuts.GetValueOrDefault(part, -1)).AddAll<double>(weights).Add(part.Scope.Length);
                foreach (var variable in problem.Axes(part))
                    hash.Add(Array.IndexOf(joint, variable));
            }
        }
    }

    private static Dictionary<int, Layer> WithCuts(Subtree subtree, Dictionary<int, Layer> layers, Layer[] children)
    {
        for (var index = 0; index < children.Length; index++)
            layers[subtree.Cuts[index].Index] = children[index];
        return layers;
    }

    /// <summary>
    /// Cuts above a subproblem once enough work has gathered below it, where its layer is cheap to send.
    /// </summary>
    private void Divide(Split split)
    {
        var nodes = Tree.Nodes;
        var leastNodes = (nodes.Count + Split.MostSubdiagrams - 1) / Split.MostSubdiagrams;

        // For each subproblem: what is at or below it and in no subtree yet, and the subtree that it is the top of.
        var looseOperations = new double[nodes.Count];
        var looseNodes = new int[nodes.Count];
        var subtreeAt = new int[nodes.Count];
        Array.Fill(subtreeAt, -1);
        foreach (var node in nodes)
        {
            var operations = Tree.OperationsOf(node);
            var count = 1;
            foreach (var part in node.Parts.Where(part => part.Term < 0))
            {
                operations += looseOperations[part.Index];
                count += looseNodes[part.Index];
            }
            if (node == nodes[^1] || (count >= leastNodes && IsWorthACut(node, operations, split)))
            {
                subtreeAt[node.Index] = subtrees.Count;
                AddSubtree(node, subtreeAt);
                continue;
            }
            looseOperations[node.Index] = operations;
            looseNodes[node.Index] = count;
        }
    }

    private bool IsWorthACut(Subproblem node, double operations, Split split)
    {
        var sent = Tree.LayerEntries(node);
        if (operations < split.Operations || sent * Unsafe.SizeOf<WideReal>() > Split.MostMessageBytes)
            return false;
        var wantsSmallSubtrees = split.Operations < Split.Auto.Operations;
        return wantsSmallSubtrees || operations >= sent * OperationsPerSentValue;
    }

    private void AddSubtree(Subproblem top, int[] subtreeAt)
    {
        List<Subproblem> nodes = [];
        List<Subproblem> cuts = [];
        var pending = new Stack<Subproblem>([top]);
        while (pending.TryPop(out var node))
        {
            nodes.Add(node);
            foreach (var part in node.Parts.Where(part => part.Term < 0))
            {
                if (subtreeAt[part.Index] < 0)
                    pending.Push(part);
                else
                    cuts.Add(part);
            }
        }
        nodes.Reverse();
        subtrees.Add(new(nodes, cuts));
        childrenOf.Add([.. cuts.Select(cut => subtreeAt[cut.Index])]);
    }

    /// <summary>The top layer, and the layers that the way down will need.</summary>
    private sealed class SubtreeLayers(Layer top, Dictionary<int, Layer> layers) : InsideValues(top)
    {
        public Dictionary<int, Layer> ByIndex { get; } = layers;

        public override long Bytes => ByIndex.Values.Sum(layer => layer.Bytes);

        /// <summary>
        /// The layers by the numbers of this plan. They may have been made by another plan, which numbers the same
        /// subproblems differently, but in the same order.
        /// </summary>
        public Dictionary<int, Layer> Renumbered(List<Subproblem> nodes) =>
            nodes.Zip(ByIndex.OrderBy(pair => pair.Key), (node, pair) => (node.Index, pair.Value)).ToDictionary();
    }
}
