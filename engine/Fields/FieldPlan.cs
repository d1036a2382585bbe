using CfdCluster.Formats;
using CfdCluster.Planning;
using CfdCluster.Semirings;

namespace CfdCluster.Fields;

internal sealed record FieldProblem(ReducedField Field, CaseTree Tree);

/// <summary>A field's diagram, with a connected set of subproblems as a region.</summary>
internal sealed class FieldPlan : Plan
{
    /// <summary>Sending a value costs about as much as this many cells of a pass.</summary>
    private const int CellsPerSentValue = 64;

    private readonly Field field;
    private readonly FieldProblem problem;
    private readonly List<Region> regions = [];

    /// <param name="field">The user's field.</param>
    /// <param name="problem">Null when zero suppression has shown that the evidence is impossible.</param>
    /// <param name="query">What is asked.</param>
    /// <param name="work">The budget.</param>
    public FieldPlan(Field field, FieldProblem? problem, Query query, Work work) : base(query)
    {
        (this.field, this.problem) = (field, problem!);
        if (problem is null) return;
        var bytes = query.Passes().Max(pass => Tree.PeakValues(Tree.Nodes, pass) * BytesPerValue(pass));
        if (bytes > work.Memory) throw FieldPlanner.TooWide(Tree.Width, Tree.Cells, bytes, $"the budget is {Wording.Bytes(work.Memory)}");
        if (Tree.LargestLayer > 1 << 30) throw FieldPlanner.TooWide(Tree.Width, Tree.Cells, bytes, "the limit is 2^30 values in one layer");
        Divide(query.Split);
    }

    public override int Regions => regions.Count;

    public override double Cells => Regions == 0 ? 0 : Tree.Cells;

    public override int[]? Order => Regions == 0 ? null : Tree.Order;

    protected override Result EmptyResult => new FieldResult();

    protected override (Status, string) Failure => (Status.Impossible,
        ((Evidence)Query.Input).Observations.IsEmpty ? "every assignment has weight zero" : "every assignment that agrees with the evidence has weight zero");

    private CaseTree Tree => problem.Tree;

    private int[] Sizes => problem.Field.Sizes;

    public override int[] Children(int region) => regions[region].Children;

    public override long Bytes(int region, Pass pass) => (long)(Tree.PeakValues(regions[region].Nodes, pass) * BytesPerValue(pass));

    public override Inside Inside(int region, Pass pass, Layer[] children, Work work)
    {
        var solver = new SubproblemSolver(problem.Field, work);
        var nodes = regions[region].Nodes;
        var (layers, kept) = (new Stack<Layer>(), new Layer?[pass.Descends ? nodes.Count : 0][]);
        for (var position = 0; position < nodes.Count; position++)
        {
            if (position % 64 == 0) work.Checkpoint();
            var node = nodes[position];
            var parts = new Layer[node.Parts.Length];
            for (var index = parts.Length - 1; index >= 0; index--)
            {
                var part = node.Parts[index];
                parts[index] = part.Term >= 0 ? solver.TermLayer(part, pass.Semiring) : Child(region, part) is >= 0 and var child ? children[child] : layers.Pop();
            }
            layers.Push(solver.Inside(node, parts, pass.Semiring));
            if (pass.Descends) kept[position] = [.. parts.Select((layer, index) => Child(region, node.Parts[index]) < 0 ? layer : null)];
        }
        return new RegionLayers(layers.Pop(), kept);
    }

    public override Descent Descend(int region, Pass pass, Inside inside, Layer[] children, Flow flow, Work work)
    {
        var solver = new SubproblemSolver(problem.Field, work);
        var (nodes, kept) = (regions[region].Nodes, ((RegionLayers)inside).Parts);
        var toChildren = Descent.Nothing(children.Length).ToChildren;
        var states = pass.Semiring == Semiring.Max ? Table.Decode(nodes[^1].Scope, Sizes, flow.Chosen[0], new int[Sizes.Length]) : null;
        List<int> variables = [];
        List<double> values = [];

        // Parts were pushed in order on the way up, so on the way down they come off a stack in the order of the nodes.
        var above = new Stack<(Layer Own, double[]? Shares)>([(inside.Layer, flow.Shares)]);
        for (var position = nodes.Count - 1; position >= 0; position--)
        {
            if (position % 64 == 0) work.Checkpoint();
            var (node, (own, shares)) = (nodes[position], above.Pop());
            Layer[] parts = [.. kept[position].Select((layer, index) => layer ?? children[Child(region, node.Parts[index])])];
            var below = states is null && node.IsOpen ? solver.Outside(node, own, parts, shares!) : null;
            if (states is not null) solver.Choose(node, parts, states);
            foreach (var (index, variable) in node.Cased.Index())
            {
                variables.Add(variable);
                if (states is null) values.AddRange(below![parts.Length + index]!);
                else variables.Add(states[variable]);
            }
            foreach (var (index, part) in node.Parts.Index())
            {
                if (part.Term >= 0) continue;
                if (Child(region, part) is not (>= 0 and var child)) above.Push((parts[index], below?[index]));
                else if (part.IsOpen) toChildren[child] = states is null ? new(below![index]!, []) : new([], [Table.Entry(part.Scope, Sizes, states)]);
            }
        }
        return new(new([.. variables], [.. values]), toChildren);
    }

    /// <summary>Variables appear only as positions in a joint, so equal subtrees have equal keys wherever they are.</summary>
    protected override void Describe(int region, ContentHash hash)
    {
        foreach (var node in regions[region].Nodes)
        {
            var joint = node.Joint;
            hash.Add(node.Cased.Length).AddAll<int>(Array.ConvertAll(joint, variable => Sizes[variable])).Add(node.Parts.Length);
            foreach (var part in node.Parts)
            {
                var table = part.Term >= 0 ? problem.Field.Tables[part.Term] : null;
                hash.Add(Child(region, part)).AddAll<int>(Array.ConvertAll(table?.Scope ?? part.Scope, variable => Array.IndexOf(joint, variable)));
                hash.AddAll<double>(table?.Weights);
            }
        }
    }

    protected override (Total, Entry) Total(Layer root) => (Planning.Total.At(root, 0, root.Scale), new(0, 1));

    protected override Result WithMarginals(Result result, IReadOnlyList<Findings> findings)
    {
        var reduced = new ArraySegment<double>[Sizes.Length];
        foreach (var (variables, values) in findings)
            for (int index = 0, first = 0; index < variables.Length; first += Sizes[variables[index++]]) reduced[variables[index]] = new(values, first, Sizes[variables[index]]);
        return (FieldResult)result with { Marginals = ByVariable<IReadOnlyDictionary<string, double>>(Marginal) };

        NamedValues<double> Marginal(Variable variable, Origin origin)
        {
            var marginal = new double[variable.States.Count];
            ReadOnlySpan<double> shares = origin.Variable < 0 ? [1] : reduced[origin.Variable];
            var total = 0.0;
            foreach (var share in shares) total += share;
            for (var state = 0; state < shares.Length; state++) marginal[origin.States[state]] = shares[state] / total;
            return new(variable.States, () => variable.StateIndex, state => marginal[state]);
        }
    }

    protected override Result WithBest(Result result, double logWeight, IReadOnlyList<Findings> findings)
    {
        var states = new int[Sizes.Length];
        foreach (var pair in findings.SelectMany(found => found.Indices.Chunk(2))) states[pair[0]] = pair[1];
        var assignment = ByVariable((variable, origin) => variable.States[origin.States[origin.Variable < 0 ? 0 : states[origin.Variable]]]);
        return (FieldResult)result with { Best = new(logWeight, assignment) };
    }

    private NamedValues<T> ByVariable<T>(Func<Variable, Origin, T> value)
    {
        var (index, values) = (field.VariableIndex, field.Variables.Zip(problem.Field.Origins, value).ToArray());
        return new(field.Names, () => index, variable => values[variable]);
    }

    private long BytesPerValue(Pass pass) => pass.Semiring == Semiring.Count ? Tally.BytesFor(Sizes.Sum(size => Math.Log2(size)) / 2) : sizeof(double);

    private int Child(int region, Subproblem part) =>
        regions.Count == 1 || part.Term >= 0 ? -1 : regions[region].ChildAt.GetValueOrDefault(part.Index, -1);

    /// <summary>Cuts above a subproblem once enough work has gathered below it, where its layer is cheap to send.</summary>
    private void Divide(Split split)
    {
        var nodes = Tree.Nodes;
        if (Tree.Cells <= split.Cells)
        {
            regions.Add(new(nodes, [], []));
            return;
        }
        var leastNodes = (nodes.Count + Split.MostRegions - 1) / Split.MostRegions;
        var (gathered, regionAt) = (new (double Cells, int Nodes)[nodes.Count], new int[nodes.Count]);
        foreach (var node in nodes)
        {
            var (cells, count) = (Tree.JointCells(node), 1);
            foreach (var part in node.Parts.Where(part => part.Term < 0)) (cells, count) = (cells + gathered[part.Index].Cells, count + gathered[part.Index].Nodes);
            var sent = Tree.LayerCells(node);
            var isCut = node == nodes[^1] || (cells >= split.Cells && count >= leastNodes && sent * 16 <= Split.MostMessageBytes
                && (split.Cells < Split.Auto.Cells || cells >= sent * CellsPerSentValue));
            (gathered[node.Index], regionAt[node.Index]) = isCut ? (default, regions.Count) : ((cells, count), -1);
            if (isCut) regions.Add(Collect(node, regionAt));
        }
    }

    private static Region Collect(Subproblem top, int[] regionAt)
    {
        List<Subproblem> nodes = [], cuts = [];
        for (var pending = new Stack<Subproblem>([top]); pending.TryPop(out var node);)
        {
            nodes.Add(node);
            foreach (var part in node.Parts.Where(part => part.Term < 0))
            {
                if (regionAt[part.Index] < 0) pending.Push(part);
                else cuts.Add(part);
            }
        }
        nodes.Reverse();
        return new(nodes, [.. cuts.Select(cut => regionAt[cut.Index])], cuts.Index().ToDictionary(cut => cut.Item.Index, cut => cut.Index));
    }

    /// <summary>Subproblems, parts first; the regions below; and for each subproblem at the top of one, its position among them.</summary>
    private sealed record Region(List<Subproblem> Nodes, int[] Children, Dictionary<int, int> ChildAt);

    /// <summary>The top layer, and for the way down the layers of each node's parts, except those that a child region owns.</summary>
    private sealed class RegionLayers(Layer top, Layer?[][] parts) : Inside(top)
    {
        public Layer?[][] Parts { get; } = parts;

        public override long Bytes => base.Bytes + Parts.Sum(layers => layers.Sum(layer => layer?.Bytes ?? 0));
    }
}
