using System.Runtime.InteropServices;
using CfdCluster.Compute;
using CfdCluster.Core.Plans;
using CfdCluster.Fields.Ordering;
using CfdCluster.Fields.Reducing;
using CfdCluster.Semirings;

namespace CfdCluster.Fields.Dense;

/// <summary>Some connected subproblems, parts first, and those just below them that other subtrees own.</summary>
internal sealed record Subtree(List<Subproblem> Nodes, List<Subproblem> Cuts);

/// <summary>The way up and the way down through the subproblems of one subtree, in the semiring T.</summary>
/// <param name="problem">The field and its tree.</param>
/// <param name="layers">The layers that are known, by subproblem. The sweep adds to them and takes from them.</param>
/// <param name="ownsLayers">
/// Whether nothing else can read the layers that it was given, so that their memory can be used again.
/// </param>
/// <param name="work">The budget.</param>
internal sealed class SubtreeSweep<T>(FieldProblem problem, Dictionary<int, Layer> layers, bool ownsLayers, Work work)
    where T : struct, ISemiring<T>
{
    private readonly SubproblemSolver solver = new(problem, work);
    private readonly HashSet<int> borrowed = ownsLayers ? [] : [.. layers.Keys];

    /// <summary>Is given the number of each open term, and the share of Z that each of its entries has.</summary>
    public Action<int, Real[]>? OnTermShares { get; init; }

    /// <summary>
    /// Computes a subproblem's layer and those below it that are not known. It keeps only those that it is told to.
    /// </summary>
    public Layer Inside(Subproblem top, Func<Subproblem, bool> keeps)
    {
        List<Subproblem> missing = [];
        var pending = new Stack<Subproblem>([top]);
        while (pending.TryPop(out var node))
        {
            missing.Add(node);
            foreach (var part in node.Parts)
            {
                if (IsMissing(part))
                    pending.Push(part);
            }
        }
        for (var position = missing.Count - 1; position >= 0; position--)
        {
            if (position % 64 == 0)
                work.Checkpoint();
            var node = missing[position];
            layers[node.Index] = solver.Inside<T>(node, Parts(node));
            foreach (var part in node.Parts)
            {
                if (part.Term < 0 && !keeps(part))
                    Drop(part);
            }
        }
        return layers[top.Index];
    }

    /// <summary>Passes shares of Z down. The partial answer is the cased variables, and all their marginals.</summary>
    public OutsideStep Outside(Subtree subtree, Flow flow) =>
        Outside(subtree, Array.ConvertAll(flow.Shares, Real.FromWeight));

    /// <summary>The same, given the top's shares in an array that it may use up.</summary>
    public OutsideStep Outside(Subtree subtree, Real[] topShares)
    {
        var shares = new Dictionary<int, Real[]> { [subtree.Nodes[^1].Index] = topShares };
        List<int> variables = [];
        List<double> marginals = [];
        VisitTopDown(subtree, node =>
        {
            shares.Remove(node.Index, out var own);
            var sums = solver.Outside(node, layers[node.Index], Parts(node), own!);
            for (var index = 0; index < node.Parts.Length; index++)
            {
                if (sums[index] is not { } share)
                    continue;
                var part = node.Parts[index];
                if (part.Term < 0)
                    shares[part.Index] = share;
                else
                    OnTermShares!(part.Term, share);
            }
            variables.AddRange(node.Cased);
            foreach (var marginal in sums.AsSpan(node.Parts.Length))
                marginals.AddRange(MemoryMarshal.Cast<Real, double>(marginal.AsSpan()));
        });
        var flows = ToCuts(subtree, cut => new(Array.ConvertAll(shares[cut.Index], share => share.Value), []));
        return new(new([.. variables], [.. marginals]), flows);
    }

    /// <summary>Finds the best assignment. The partial answer is pairs of a cased variable and its state.</summary>
    public OutsideStep Trace(Subtree subtree, Flow flow)
    {
        var sizes = problem.Field.Sizes;
        var states = Table.Decode(subtree.Nodes[^1].Scope, sizes, flow.Chosen[0], new int[sizes.Length]);
        List<int> pairs = [];
        VisitTopDown(subtree, node =>
        {
            solver.Choose(node, layers[node.Index], Parts(node), states);
            foreach (var variable in node.Cased)
                pairs.AddRange(variable, states[variable]);
        });
        var flows = ToCuts(subtree, cut => new([], [Table.Entry(cut.Scope, sizes, states)]));
        return new(new([.. pairs], []), flows);
    }

    private static Flow[] ToCuts(Subtree subtree, Func<Subproblem, Flow> flowOf)
    {
        var flows = new Flow[subtree.Cuts.Count];
        for (var index = 0; index < flows.Length; index++)
            flows[index] = subtree.Cuts[index].IsOpen ? flowOf(subtree.Cuts[index]) : Flow.Nothing;
        return flows;
    }

    /// <summary>Visits each open subproblem with its parts' layers at hand, and drops its own layer after.</summary>
    private void VisitTopDown(Subtree subtree, Action<Subproblem> visit)
    {
        var top = subtree.Nodes.Count - 1;
        for (var position = top; position >= 0; position--)
        {
            if (position % 64 == 0)
                work.Checkpoint();
            var node = subtree.Nodes[position];
            if (node.IsOpen)
            {
                // What the way up did not keep is computed again, down to the layers that it did.
                foreach (var part in node.Parts)
                {
                    if (IsMissing(part))
                        Inside(part, keeps: _ => true);
                }
                visit(node);
            }
            if (position < top)
                Drop(node);
        }
    }

    private bool IsMissing(Subproblem part) => part.Term < 0 && !layers.ContainsKey(part.Index);

    private Layer[] Parts(Subproblem node)
    {
        var parts = new Layer[node.Parts.Length];
        for (var index = 0; index < parts.Length; index++)
        {
            var part = node.Parts[index];
            parts[index] = part.Term >= 0 ? problem.TermLayer<T>(part.Term) : layers[part.Index];
        }
        return parts;
    }

    private void Drop(Subproblem node)
    {
        if (layers.Remove(node.Index, out var layer) && !borrowed.Contains(node.Index))
            SubproblemSolver.Release<T>(layer);
    }
}
