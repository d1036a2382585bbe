using CfdCluster.Formats;
using CfdCluster.Planning;
using CfdCluster.Semirings;

namespace CfdCluster.Diagrams;

/// <summary>Section 8 on an explicit diagram. A region is a run of nodes in their children-first order.</summary>
internal sealed class DiagramPlan : Plan
{
    public const int NodeBytes = 48;

    private readonly Diagram diagram;
    private readonly DiagramConditions conditions;
    private readonly int length;
    private readonly int[][] children;

    public DiagramPlan(Diagram diagram, Query query, Work work)
        : base(query)
    {
        this.diagram = diagram;
        var nodes = diagram.Nodes.Length;
        var bytes = query.Passes().Max(BytesPerNode) * nodes;
        if (bytes > query.Budget)
            throw new RefusedException(
                $"the diagram's {nodes:N0} nodes need {Wording.Bytes(bytes)} of memory; the budget is {Wording.Bytes(query.Budget)}"
            );
        conditions = new(diagram, (Evidence)query.Input, work);

        // Sending a node's value costs about what computing it does, so only a request for small regions gets them.
        var wanted = query.Split.Cells >= Split.Auto.Cells ? nodes : (int)Math.Max(1, query.Split.Cells);
        length = Math.Max(wanted, (nodes + Split.MostRegions - 1) / Split.MostRegions);
        children = new int[conditions.Contradiction is null ? RegionOf(diagram.Root) + 1 : 0][];
        for (var region = 0; region < children.Length; region++)
            children[region] = children.Length == 1 ? [] : FindChildren(region);
    }

    public override int Regions => children.Length;

    public override double Cells => diagram.Nodes.Length;

    protected override Result EmptyResult => new DiagramResult();

    protected override (Status, string) Failure =>
        (Status.Impossible, conditions.Contradiction ?? "no assignment of the diagram agrees with the evidence");

    public override string Explain() =>
        $"work {diagram.Size:N0} nodes\nmemory {Wording.Bytes(Query.Passes().Max(BytesPerNode) * diagram.Nodes.Length)}\nsplit into {Regions} runs of nodes";

    public override int[] Children(int region) => children[region];

    public override long Bytes(int region, Pass pass) => BytesPerNode(pass) * Nodes(region).Count;

    public override Inside Inside(int region, Pass pass, Layer[] children, Work work) =>
        new(
            new(
                pass.Semiring switch
                {
                    Semiring.Sum => Inside<WideReal>(region, children, work),
                    Semiring.Max => Inside<MaxPlus>(region, children, work),
                    _ => Inside<Tally>(region, children, work),
                }
            )
        );

    public override Descent Descend(int region, Pass pass, Inside inside, Layer[] children, Flow flow, Work work)
    {
        var (first, count) = Nodes(region);
        var own = pass.Semiring == Semiring.Sum ? flow.Shares : new double[count];
        foreach (var entry in flow.Chosen)
            own[entry] = 1;
        var below = Array.ConvertAll(children, layer => new double[layer.Values.Length]);
        var shares = new Values<double>(this, region, own, below);
        var split =
            pass.Semiring == Semiring.Sum
                ? Splitter<WideReal>(region, inside, children, (a, b) =>
                    ((a / (a + b)).ToDouble(), (b / (a + b)).ToDouble())
                )
                : Splitter<MaxPlus>(region, inside, children, (a, b) => a.Log > b.Log ? (1, 0) : (0, 1));

        // Equation 6 and Theorem 2, multiplied through by inside / Z: a factor passes its share to both parts, and a
        // case divides it between its branches. For the best assignment, the better branch takes all of it.
        List<int> variables = [];
        List<double> marginals = [];
        for (var node = first + count - 1; node >= first; node--)
        {
            if (node % 4096 == 0)
                work.Checkpoint(4096);
            var (data, share) = (diagram.Nodes[node], own[node - first]);
            if (share == 0 || !diagram.IsOpen[node])
                continue;
            var (toFirst, toSecond) = data.IsCase ? split(node) : (1, 1);
            shares[data.First] += share * toFirst;
            shares[data.Second] += share * toSecond;
            if (!data.IsCase || toFirst == 0)
                continue;
            variables.Add(data.Variable);
            marginals.Add(share * toFirst);
        }
        return new(
            new([.. variables], [.. marginals]),
            Array.ConvertAll(below, child =>
                pass.Semiring == Semiring.Sum
                    ? new Flow(child, [])
                    : new Flow([], [.. Enumerable.Range(0, child.Length).Where(entry => child[entry] != 0)])
            )
        );
    }

    protected override void Describe(int region, ContentHash hash)
    {
        var (first, count) = Nodes(region);
        hash.Add(first).Add(count);
        for (var node = first; node < first + count; node++)
            if (diagram.Nodes[node].IsCase)
                hash.Add(conditions.Branches(node));
    }

    public override (Total, Entry) Total(Layer root)
    {
        var entry = diagram.Root - First(Root);
        var total = Planning.Total.At(root, entry, 0);
        return (total with { Log = total.Log + conditions.LogConstant }, new(entry, root.Values.Length));
    }

    protected override Result WithMarginals(Result result, IReadOnlyList<Findings> findings)
    {
        var marginals = new OrderedDictionary<string, double>(diagram.Variables.Count);
        foreach (var (name, marginal) in diagram.Variables.Zip(Sum(findings)))
            marginals.Add(name, Math.Min(marginal, 1));
        return (DiagramResult)result with { Marginals = marginals };
    }

    protected override Result WithBest(Result result, double logWeight, IReadOnlyList<Findings> findings)
    {
        var isTrue = Sum(findings);
        return (DiagramResult)result with
        {
            Best = new(logWeight, [.. diagram.Variables.Where((_, index) => isTrue[index] != 0)]),
        };
    }

    protected override Result? WithOptions(Result result, Work work)
    {
        var (answer, options) = ((DiagramResult)result, Query.Options);
        if (options.Top > 0)
        {
            var forest = Forest(Semiring.Max);
            if (forest.Top(options.Top).ConvertAll(forest.Truths) is not [var best, ..] top)
                return null;
            answer = answer with { Top = top, Best = Query.Tasks.HasFlag(Tasks.Best) ? best : null };
        }
        return options.Samples > 0 && Forest(Semiring.Sum) is var sums
            ? answer with
            {
                Samples = sums.Samples(Query).ConvertAll(sums.Truths),
            }
            : answer;

        Listing.DiagramForest Forest(Semiring semiring) =>
            new(diagram, conditions, Inside(0, new(semiring, false), [], work).Layer, work);
    }

    private long BytesPerNode(Pass pass) =>
        pass.Semiring == Semiring.Count ? Tally.BytesFor(Math.Min(diagram.Variables.Count, 256)) : NodeBytes;

    /// <summary>
    /// The leaves ride along in the first region. Every region knows their values, so none would be their parent.
    /// </summary>
    private int RegionOf(int node) => Math.Max(0, node - NodeData.Leaves) / length;

    private int First(int region) => region == 0 ? 0 : NodeData.Leaves + (region * length);

    private (int First, int Count) Nodes(int region) =>
        (First(region), Math.Min(First(region + 1), diagram.Root + 1) - First(region));

    private int[] FindChildren(int region)
    {
        var (first, count) = Nodes(region);
        return
        [
            .. diagram
                .Nodes[first..(first + count)]
                .SelectMany(data => new[] { data.First, data.Second })
                .Where(node => node >= NodeData.Leaves && node < first)
                .Select(RegionOf)
                .Distinct()
                .Order(),
        ];
    }

    private T[] Inside<T>(int region, Layer[] layers, Work work)
        where T : struct, ISemiring<T>
    {
        var (first, count) = Nodes(region);
        var own = new T[count];
        var values = InsideValues(region, own, layers);
        var heldBytes = 0L;
        for (var node = first; node < first + count; node++)
        {
            if (node % 4096 == 0)
                work.Checkpoint(4096);
            var data = diagram.Nodes[node];
            if (data.IsCase)
            {
                var (whenTrue, whenFalse) = Branches(node, values);
                own[node - first] = whenTrue + whenFalse;
            }
            else
                own[node - first] = data.IsFactor ? values[data.First] * values[data.Second] : values[node];

            // Counts grow with depth, and only computing them shows how far.
            if (
                own[node - first] is Tally tally
                && (heldBytes += Tally.BytesFor(tally.Value.GetBitLength())) > work.Memory
            )
                throw new RefusedException(
                    $"the counts of the diagram's nodes need more memory than the budget of {Wording.Bytes(work.Memory)}"
                );
        }
        return own;
    }

    private Func<int, (double, double)> Splitter<T>(
        int region,
        Inside inside,
        Layer[] layers,
        Func<T, T, (double, double)> divide
    )
        where T : struct, ISemiring<T>
    {
        var values = InsideValues(region, (T[])inside.Layer.Values, layers);
        return node =>
        {
            var (whenTrue, whenFalse) = Branches(node, values);
            return divide(whenTrue, whenFalse);
        };
    }

    /// <summary>The two terms of Z(case(x, D₁, D₂)) = e^(−Ψ(x)) Z(D₁) + Z(D₂).</summary>
    private (T WhenTrue, T WhenFalse) Branches<T>(int node, Values<T> values)
        where T : struct, ISemiring<T>
    {
        var (first, second) = conditions.Branches(node);
        return (
            double.IsFinite(first) ? T.FromLog(first) * values[diagram.Nodes[node].First] : T.Zero,
            double.IsFinite(second) ? values[diagram.Nodes[node].Second] : T.Zero
        );
    }

    private Values<T> InsideValues<T>(int region, T[] own, Layer[] layers)
        where T : struct, ISemiring<T> =>
        new(this, region, own, Array.ConvertAll(layers, layer => (T[])layer.Values))
        {
            [NodeData.EmptyIndex] = T.Zero,
            [NodeData.UnitIndex] = T.One,
        };

    private double[] Sum(IReadOnlyList<Findings> findings)
    {
        var sums = new double[diagram.Variables.Count];
        foreach (var (variables, values) in findings)
            for (var index = 0; index < variables.Length; index++)
                sums[variables[index]] += values[index];
        return sums;
    }

    /// <summary>One value for each node that a region can see: the leaves, its own nodes and its children's.</summary>
    private sealed class Values<T>(DiagramPlan plan, int region, T[] own, T[][] below)
    {
        private readonly T[] leaves = new T[NodeData.Leaves];
        private readonly int first = plan.First(region);

        public T this[int node]
        {
            get => Slot(node);
            set => Slot(node) = value;
        }

        private ref T Slot(int node)
        {
            if (node < NodeData.Leaves)
                return ref leaves[node];
            if (node >= first)
                return ref own[node - first];
            var child = plan.RegionOf(node);
            return ref below[Array.BinarySearch(plan.children[region], child)][node - plan.First(child)];
        }
    }
}
