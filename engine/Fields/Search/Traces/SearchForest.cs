using CfdCluster.Compute;
using CfdCluster.Core.Plans;
using CfdCluster.Core.Queries;

namespace CfdCluster.Fields.Search.Traces;

/// <summary>The diagram of a search as a forest. It must have no narrow parts. A choice is a child of a case.</summary>
/// <param name="diagram">The diagram.</param>
/// <param name="inside">The inside value of each node.</param>
/// <param name="isChosen">For marginal MAP, the atoms that are not summed out; and otherwise null.</param>
/// <param name="structure">Makes the user's assignment from a log weight and a state of each variable.</param>
/// <param name="pass">The pass that made the inside values.</param>
/// <param name="work">The budget.</param>
internal sealed class SearchForest(
    SearchDiagram diagram,
    Layer inside,
    bool[]? isChosen,
    Func<double, int[], IStructure> structure,
    Pass pass,
    Work work
) : Forest(pass, work)
{
    protected override long Root => diagram.Root;

    /// <summary>A variable that was summed out is left in its first state, and is not reported.</summary>
    protected override IStructure Structure(Derivation derivation)
    {
        var states = new int[diagram.Formula.Atoms.Sizes.Length];
        foreach (var (node, _) in derivation.Steps)
        {
            if (node < diagram.FirstInner)
                diagram.SetState((int)node, states);
            else if (diagram[(int)node] is [SearchDiagram.FactorWord, .. var children])
            {
                foreach (var child in children)
                    diagram.SetState(child, states);
            }
        }
        return structure(derivation.Log, states);
    }

    protected override void Expand(long node, List<Branch> branches)
    {
        var log = inside.LogAt((int)node);
        var words = node < diagram.FirstInner ? [] : diagram[(int)node];
        if (words is [SearchDiagram.FactorWord, .. var children])
            branches.Add(Factor(log, children));
        else if (words.IsEmpty || isChosen?[words[0]] == false)
            branches.Add(new(log, log, 0, []));
        else
        {
            foreach (var child in words[1..])
                branches.Add(new(inside.LogAt(child), 0, child, [child]));
        }
    }

    /// <summary>A factor's leaves are its own weight, and only its other children are opened.</summary>
    private Branch Factor(double score, ReadOnlySpan<int> children)
    {
        var ownLog = 0.0;
        List<long> inner = [];
        foreach (var child in children)
        {
            if (child < diagram.FirstInner)
                ownLog += inside.LogAt(child);
            else
                inner.Add(child);
        }
        return new(score, ownLog, 0, [.. inner]);
    }
}
