using CfdCluster.Planning;
using CfdCluster.Semirings;

namespace CfdCluster.Fields;

/// <summary>
/// Some connected subproblems, parts first, and the subproblems just below them that other regions own.
/// </summary>
internal sealed record TreeRegion(List<Subproblem> Nodes, List<Subproblem> Cuts);

/// <summary>The way up and the way down through one region's subproblems.</summary>
/// <param name="problem">The field and its tree.</param>
/// <param name="semiring">The pass's semiring.</param>
/// <param name="layers">The layers that are known, by subproblem. The sweep adds to them and takes from them.</param>
/// <param name="ownsLayers">
/// Whether nothing else can read the layers that it was given, so that their memory can be used again.
/// </param>
/// <param name="work">The budget.</param>
internal sealed class RegionSweep(
    FieldProblem problem,
    Semiring semiring,
    Dictionary<int, Layer> layers,
    bool ownsLayers,
    Work work
)
{
    private readonly SubproblemSolver solver = new(problem, work);
    private readonly HashSet<int> borrowed = ownsLayers ? [] : [.. layers.Keys];

    /// <summary>Is given each open term's marginals.</summary>
    public Action<int, Real[]>? OnTermShares { get; init; }

    /// <summary>
    /// Computes a subproblem's layer and those below it that are not known. It keeps only those that it is told to.
    /// </summary>
    public Layer Ascend(Subproblem top, Func<Subproblem, bool> keeps)
    {
        List<Subproblem> missing = [];
        for (var pending = new Stack<Subproblem>([top]); pending.TryPop(out var node);)
        {
            missing.Add(node);
            foreach (var part in node.Parts)
                if (part.Term < 0 && !layers.ContainsKey(part.Index))
                    pending.Push(part);
        }
        for (var position = missing.Count - 1; position >= 0; position--)
        {
            if (position % 64 == 0)
                work.Checkpoint();
            var node = missing[position];
            layers[node.Index] = solver.Inside(node, Parts(node), semiring);
            foreach (var part in node.Parts)
                if (part.Term < 0 && !keeps(part))
                    Drop(part);
        }
        return layers[top.Index];
    }

    /// <summary>The findings are each cased variable with its marginals, or each with its best state.</summary>
    public Descent Descend(TreeRegion region, Flow flow)
    {
        var (nodes, sizes) = (region.Nodes, problem.Field.Sizes);
        var states =
            semiring == Semiring.Max
                ? Table.Decode(nodes[^1].Scope, sizes, flow.Chosen[0], new int[sizes.Length])
                : null;
        var shares = new Dictionary<int, Real[]> { [nodes[^1].Index] = Array.ConvertAll(flow.Shares, Real.FromWeight) };
        List<int> variables = [];
        List<double> values = [];
        for (var position = nodes.Count - 1; position >= 0; position--)
        {
            if (position % 64 == 0)
                work.Checkpoint();
            var node = nodes[position];
            if (node.IsOpen)
                Visit(node);
            if (position < nodes.Count - 1)
                Drop(node);
        }
        return new(
            new([.. variables], [.. values]),
            [
                .. region.Cuts.Select(cut =>
                    !cut.IsOpen ? Flow.Nothing
                    : states is null ? new(Array.ConvertAll(shares[cut.Index], share => share.Value), [])
                    : new Flow([], [Table.Entry(cut.Scope, sizes, states)])
                ),
            ]
        );

        void Visit(Subproblem node)
        {
            // What the way up did not keep is computed again, down to the layers that it did.
            foreach (var part in node.Parts)
                if (part.Term < 0 && !layers.ContainsKey(part.Index))
                    Ascend(part, _ => true);
            if (states is not null)
            {
                solver.Choose(node, Parts(node), states);
                foreach (var variable in node.Cased)
                    variables.AddRange(variable, states[variable]);
                return;
            }
            shares.Remove(node.Index, out var own);
            var sums = solver.Outside(node, layers[node.Index], Parts(node), own!);
            for (var index = 0; index < node.Parts.Length; index++)
            {
                if (sums[index] is not { } share)
                    continue;
                if (node.Parts[index].Term < 0)
                    shares[node.Parts[index].Index] = share;
                else
                    OnTermShares!(node.Parts[index].Term, share);
            }
            variables.AddRange(node.Cased);
            foreach (var marginal in sums.AsSpan(node.Parts.Length))
                values.AddRange(System.Runtime.InteropServices.MemoryMarshal.Cast<Real, double>(marginal.AsSpan()));
        }
    }

    private Layer[] Parts(Subproblem node)
    {
        var parts = new Layer[node.Parts.Length];
        for (var index = 0; index < parts.Length; index++)
            parts[index] = node.Parts[index] is { Term: >= 0 and var term }
                ? problem.Field.Tables[term].Layer(semiring)
                : layers[node.Parts[index].Index];
        return parts;
    }

    private void Drop(Subproblem node)
    {
        if (layers.Remove(node.Index, out var layer) && !borrowed.Contains(node.Index))
            SubproblemSolver.Release(layer);
    }
}
