using CfdCluster.Compute;
using CfdCluster.Core.Plans;
using CfdCluster.Core.Queries;
using CfdCluster.Diagrams.Files;
using CfdCluster.Inference;
using CfdCluster.Semirings;
using CfdCluster.Text;

namespace CfdCluster.Diagrams;

/// <summary>Runs the algorithms of section 8 on an explicit diagram, with a run of nodes as a subdiagram.</summary>
internal sealed class DiagramPlan : Plan
{
    /// <summary>The memory for one node: its inside value, its share and its part of the answer.</summary>
    public const int NodeBytes = 48;

    /// <summary>
    /// A count has at most one bit for each variable. Room for this many is reserved, and any more is checked as it is
    /// used.
    /// </summary>
    private const int MostCountBitsReserved = 256;

    private readonly Diagram diagram;
    private readonly Conditional conditional;
    private readonly NodeRuns runs;
    private readonly int[][] childRuns;

    public DiagramPlan(Diagram diagram, Query query, Work work)
        : base(query)
    {
        this.diagram = diagram;
        var nodes = diagram.Nodes.Length;
        if (WholeBytes > query.Budget)
            throw new RefusedException(
                $"the diagram's {nodes:N0} nodes need {Wording.Bytes(WholeBytes)} of memory; "
                    + $"the budget is {Wording.Bytes(query.Budget)}",
                lacksMemory: true
            );
        conditional = new(diagram, (Evidence)query.Input, work);

        // Sending a node's value costs about what computing it does, so only a request for small runs gets them.
        var wanted = query.Split.Operations >= Split.Auto.Operations ? nodes : (int)Math.Max(1, query.Split.Operations);
        var shortest = (nodes + Split.MostSubdiagrams - 1) / Split.MostSubdiagrams;
        runs = new(diagram.Root, Math.Max(wanted, shortest));
        childRuns = new int[conditional.Contradiction is null ? runs.Count : 0][];
        for (var run = 0; run < childRuns.Length; run++)
            childRuns[run] = run == 0 ? [] : FindChildRuns(run);
    }

    public override int Subdiagrams => childRuns.Length;

    public override double Operations => diagram.Nodes.Length;

    /// <summary>An assignment meets each variable at most once, and a factor only joins parts that have some.</summary>
    public override long StructureNodes => Math.Min(diagram.Nodes.Length, (2L * diagram.Variables.Count) + 1);

    public override ResultShape Results => DiagramShape.Instance;

    public override (Status, string) Failure =>
        (Status.Impossible, conditional.Contradiction ?? "no assignment of the diagram agrees with the evidence");

    private long WholeBytes => Query.Passes().Max(BytesPerNode) * diagram.Nodes.Length;

    public override string Explain() =>
        $"work {diagram.Size:N0} nodes\nmemory {Wording.Bytes(WholeBytes)}\nsplit into {Subdiagrams} runs of nodes";

    public override int[] Children(int subdiagram) => childRuns[subdiagram];

    public override long Bytes(int subdiagram, Pass pass) => BytesPerNode(pass) * Length(subdiagram);

    public override InsideValues Inside<T>(int subdiagram, Pass pass, Layer[] children, Work work)
    {
        var own = new Layer<T>(new T[Length(subdiagram)]);
        InsideOf<T>(subdiagram, own, children).Fill(work);
        return new(own);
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
        if (pass.Semiring == Semiring.Sum)
        {
            var shares = WithEmptyChildren(subdiagram, flow.Shares);
            var sums = InsideOf<WideReal>(subdiagram, inside.Layer, children);
            var marginals = Diagrams.Outside.PassDown(diagram, sums, shares, work);
            return new(marginals, Array.ConvertAll(shares.OfChildren, child => new Flow(child, [])));
        }
        var isUsed = WithEmptyChildren(subdiagram, new bool[Length(subdiagram)]);
        foreach (var entry in flow.Chosen)
            isUsed.Own[entry] = true;
        var truths = Viterbi.Trace(diagram, InsideOf<MaxPlus>(subdiagram, inside.Layer, children), isUsed, work);
        return new(truths, Array.ConvertAll(isUsed.OfChildren, child => new Flow([], Positions(child))));
    }

    public override Total Total(Layer root) => new(root, diagram.Root - runs.First(Root), 0, conditional.LogConstant);

    public override Result WithMarginals(Result result, IReadOnlyList<PartialAnswer> answers)
    {
        var sums = new double[diagram.Variables.Count];
        foreach (var (variables, terms) in answers)
        {
            for (var index = 0; index < variables.Length; index++)
                sums[variables[index]] += terms[index];
        }
        var marginals = new OrderedDictionary<string, double>(sums.Length);
        for (var variable = 0; variable < sums.Length; variable++)
            marginals.Add(diagram.Variables[variable], Math.Min(sums[variable], 1));
        return (DiagramResult)result with { Marginals = marginals };
    }

    public override IStructure Best(Total total, IReadOnlyList<PartialAnswer> answers)
    {
        var isTrue = new bool[diagram.Variables.Count];
        foreach (var answer in answers)
        {
            foreach (var variable in answer.Indices)
                isTrue[variable] = true;
        }
        return new BestTruths(total.Log, [.. diagram.Variables.Where((_, variable) => isTrue[variable])]);
    }

    public override Forest Forest(Pass pass, InsideValues inside, Work work) =>
        new DiagramForest(diagram, conditional, inside.Layer, pass, work);

    protected override void Describe(int subdiagram, ContentHash hash)
    {
        hash.Add(runs.First(subdiagram)).Add(Length(subdiagram));
        for (var node = runs.First(subdiagram); node < runs.End(subdiagram); node++)
        {
            if (diagram.Nodes[node].IsCase)
                hash.Add(conditional.LogWeights(node));
        }
    }

    private static int[] Positions(bool[] flags) => [.. Enumerable.Range(0, flags.Length).Where(index => flags[index])];

    private int Length(int run) => runs.End(run) - runs.First(run);

    private long BytesPerNode(Pass pass)
    {
        if (pass.Semiring != Semiring.Count)
            return NodeBytes;
        return BigCount.BytesFor(Math.Min(diagram.Variables.Count, MostCountBitsReserved));
    }

    /// <summary>The earlier runs in which a run's nodes have children, in order.</summary>
    private int[] FindChildRuns(int run)
    {
        var first = runs.First(run);
        var nodes = diagram.Nodes[first..runs.End(run)];
        var children = nodes.SelectMany(data => new[] { data.First, data.Second });
        var inEarlierRuns = children.Where(node => node >= NodeData.Leaves && node < first);
        return [.. inEarlierRuns.Select(runs.RunOf).Distinct().Order()];
    }

    private Inside<T> InsideOf<T>(int run, Layer own, Layer[] children)
        where T : struct, ISemiring<T>
    {
        var childValues = Array.ConvertAll(children, child => child.As<T>());
        return new(diagram, conditional, new(runs, run, own.As<T>(), childRuns[run], childValues));
    }

    /// <summary>A run's values for the way down, with a cleared array for what it will pass to each child.</summary>
    private NodeValues<T> WithEmptyChildren<T>(int run, T[] own) =>
        new(runs, run, own, childRuns[run], Array.ConvertAll(childRuns[run], child => new T[Length(child)]));
}
