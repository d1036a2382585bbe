using CfdCluster.Formats;
using CfdCluster.Planning;

namespace CfdCluster.Fields;

/// <summary>A field's diagram, with a connected set of subproblems as a region.</summary>
internal sealed class TreePlan : FieldPlan
{
    /// <summary>Sending a value costs about as much as this many cells of a pass.</summary>
    private const int CellsPerSentValue = 64;

    private readonly FieldProblem problem;
    private readonly MemoryPlan memory;
    private readonly List<TreeRegion> regions = [];
    private readonly List<int[]> children = [];
    private Dictionary<int, string>? names;

    public TreePlan(Field field, FieldProblem problem, MemoryPlan memory, Query query)
        : base(field, problem, query)
    {
        (this.problem, this.memory) = (problem, memory);

        // A silo holds the layers of all its regions until the way down, so a query that is short of memory stays
        // whole.
        if (Tree.Cells > query.Split.Cells && memory.IsKept is null)
            Divide(query.Split);
        else
        {
            regions.Add(new(Tree.Nodes, []));
            children.Add([]);
        }
    }

    public override int Regions => regions.Count;

    public override double Cells => Tree.Cells;

    public override int[] Order => Tree.Order;

    private CaseTree Tree => problem.Tree;

    private int[] Sizes => problem.Field.Sizes;

    public override string Explain() =>
        $"{Tree.Explain()}\nmemory {Wording.Bytes(memory.Bytes)}{(memory.IsKept is null ? "" : ", by computing most layers twice")}\n"
        + (
            Regions == 1
                ? "split into one subdiagram"
                : $"split into {Regions} subtrees, the largest with {regions.Max(region => region.Nodes.Sum(Tree.JointCells)) / Cells:P0} of the work"
        );

    public override string Name(int region)
    {
        names ??= problem
            .Field.Origins.Zip(Field.Names)
            .DistinctBy(pair => pair.First.Variable)
            .ToDictionary(pair => pair.First.Variable, pair => pair.Second);
        return regions[region].Nodes[^1].Cased is [.., var variable] ? names[variable] : base.Name(region);
    }

    public override int[] Children(int region) => children[region];

    public override long Bytes(int region, Pass pass) =>
        Regions == 1
            ? memory.Bytes
            : (long)
                Math.Min(
                    memory.Bytes,
                    2
                        * regions[region].Nodes.Concat(regions[region].Cuts).Sum(Tree.LayerCells)
                        * MemoryPlan.BytesPerValue(problem, pass)
                );

    public override Inside Inside(int region, Pass pass, Layer[] children, Work work)
    {
        var (top, layers) = (regions[region].Nodes[^1], WithCuts(region, [], children));
        var layer = new RegionSweep(problem, pass.Semiring, layers, ownsLayers: false, work).Ascend(top, node =>
            pass.Descends && memory.IsKept?[node.Index] != false
        );
        foreach (var cut in regions[region].Cuts)
            layers.Remove(cut.Index);
        return new RegionLayers(layer, layers);
    }

    /// <summary>The only region of a plan is never memoised, so its way down can use its layers up.</summary>
    public override Descent Descend(int region, Pass pass, Inside inside, Layer[] children, Flow flow, Work work)
    {
        var kept = (RegionLayers)inside;
        var layers = Regions == 1 ? kept.ByIndex : WithCuts(region, kept.ByPosition(regions[region].Nodes), children);
        return new RegionSweep(problem, pass.Semiring, layers, ownsLayers: Regions == 1, work).Descend(
            regions[region],
            flow
        );
    }

    public override double[] Marginals(IReadOnlyList<Findings> findings) => Marginals(findings, rows: 1)[0];

    /// <summary>
    /// The marginals of each state of the variable that the tree keeps, which stands for the rows of a batch.
    /// </summary>
    public double[][] Marginals(IReadOnlyList<Findings> findings, int rows)
    {
        var places = new (double[] Values, int First)[Sizes.Length];
        foreach (var (variables, values) in findings)
            for (int index = 0, first = 0; index < variables.Length; first += rows * Sizes[variables[index++]])
                places[variables[index]] = (values, first);
        var marginals = new double[rows][];
        for (var row = 0; row < rows; row++)
        {
            var own = marginals[row] = new double[Field.FirstStates[^1]];
            for (var variable = 0; variable < Field.Sizes.Length; variable++)
            {
                var ((image, states), place) = (problem.Field.Origins[variable], Field.FirstStates[variable]);
                if (image < 0)
                {
                    own[place + states[0]] = 1;
                    continue;
                }
                var ((values, first), total) = (places[image], 0.0);
                for (var state = 0; state < states.Length; state++)
                    total += values[first + (state * rows) + row];
                for (var state = 0; state < states.Length; state++)
                    own[place + states[state]] = values[first + (state * rows) + row] / total;
            }
        }
        return marginals;
    }

    public override int[] Assignment(IReadOnlyList<Findings> findings)
    {
        var states = new int[Sizes.Length];
        foreach (var (pairs, _) in findings)
            for (var index = 0; index < pairs.Length; index += 2)
                states[pairs[index]] = pairs[index + 1];
        return problem.Field.Restore(states);
    }

    /// <summary>
    /// Variables appear only as positions in a joint, so equal subtrees have equal keys wherever they are.
    /// </summary>
    protected override void Describe(int region, ContentHash hash)
    {
        var cuts = regions[region].Cuts.Index().ToDictionary(cut => cut.Item, cut => cut.Index);
        foreach (var node in regions[region].Nodes)
        {
            var joint = node.Joint;
            hash.Add(node.Cased.Length).Add(joint.Length).Add(node.Parts.Length);
            foreach (var variable in joint)
                hash.Add(Sizes[variable]);
            foreach (var part in node.Parts)
            {
                var table = part.Term >= 0 ? problem.Field.Tables[part.Term] : null;
                hash.Add(cuts.GetValueOrDefault(part, -1)).AddAll<double>(table?.Weights).Add(part.Scope.Length);
                foreach (var variable in table?.Scope ?? part.Scope)
                    hash.Add(Array.IndexOf(joint, variable));
            }
        }
    }

    private Dictionary<int, Layer> WithCuts(int region, Dictionary<int, Layer> layers, Layer[] below)
    {
        foreach (var (cut, layer) in regions[region].Cuts.Zip(below))
            layers[cut.Index] = layer;
        return layers;
    }

    /// <summary>
    /// Cuts above a subproblem once enough work has gathered below it, where its layer is cheap to send.
    /// </summary>
    private void Divide(Split split)
    {
        var nodes = Tree.Nodes;
        var leastNodes = (nodes.Count + Split.MostRegions - 1) / Split.MostRegions;
        var (gathered, regionAt) = (new (double Cells, int Nodes)[nodes.Count], new int[nodes.Count]);
        foreach (var node in nodes)
        {
            var (cells, count) = (Tree.JointCells(node), 1);
            foreach (var part in node.Parts.Where(part => part.Term < 0))
                (cells, count) = (cells + gathered[part.Index].Cells, count + gathered[part.Index].Nodes);
            var sent = Tree.LayerCells(node);
            var isCut =
                node == nodes[^1]
                || (
                    cells >= split.Cells
                    && count >= leastNodes
                    && sent * 16 <= Split.MostMessageBytes
                    && (split.Cells < Split.Auto.Cells || cells >= sent * CellsPerSentValue)
                );
            (gathered[node.Index], regionAt[node.Index]) = isCut ? (default, regions.Count) : ((cells, count), -1);
            if (isCut)
                Collect(node, regionAt);
        }
    }

    private void Collect(Subproblem top, int[] regionAt)
    {
        List<Subproblem> nodes = [],
            cuts = [];
        for (var pending = new Stack<Subproblem>([top]); pending.TryPop(out var node);)
        {
            nodes.Add(node);
            foreach (var part in node.Parts.Where(part => part.Term < 0))
            {
                if (regionAt[part.Index] < 0)
                    pending.Push(part);
                else
                    cuts.Add(part);
            }
        }
        nodes.Reverse();
        regions.Add(new(nodes, cuts));
        children.Add([.. cuts.Select(cut => regionAt[cut.Index])]);
    }

    /// <summary>The top layer, and the layers that the way down will need.</summary>
    private sealed class RegionLayers(Layer top, Dictionary<int, Layer> layers) : Inside(top)
    {
        public Dictionary<int, Layer> ByIndex { get; } = layers;

        public override long Bytes => ByIndex.Values.Sum(layer => layer.Bytes);

        /// <summary>Another plan numbers the same subproblems differently, but in the same order.</summary>
        public Dictionary<int, Layer> ByPosition(List<Subproblem> nodes) =>
            nodes.Zip(ByIndex.OrderBy(pair => pair.Key), (node, pair) => (node.Index, pair.Value)).ToDictionary();
    }
}
