using CfdCluster.Compute;
using CfdCluster.Semirings;
using CfdCluster.Text;

namespace CfdCluster.Diagrams;

/// <summary>
/// The inside algorithm of section 8, in any semiring. It takes time in proportion to the number of nodes.
/// <code>
/// Z(case(x, D₁, D₂)) = e^(−Ψ(x)) Z(D₁) + Z(D₂)
/// Z(factor(D₁, D₂))  = Z(D₁) Z(D₂)
/// Z(unit)            = 1
/// Z(empty)           = 0
/// </code>
/// The weights of a case's branches come from <see cref="Conditional"/>, which is how evidence enters.
/// </summary>
internal sealed class Inside<T>
    where T : struct, ISemiring<T>
{
    private readonly Conditional conditional;
    private readonly NodeData[] nodes;
    private readonly NodeValues<T> z;

    public Inside(Diagram diagram, Conditional conditional, NodeValues<T> z)
    {
        this.conditional = conditional;
        this.z = z;
        nodes = diagram.Nodes;
        z[NodeData.UnitIndex] = T.One;
        z[NodeData.EmptyIndex] = T.Zero;
    }

    /// <summary>Computes the value of each of the run's nodes, children first.</summary>
    public void Fill(Work work)
    {
        var countBytes = 0L;
        for (var node = z.First; node < z.End; node++)
        {
            if (node % NodeRuns.NodesPerCheckpoint == 0)
                work.Checkpoint(NodeRuns.NodesPerCheckpoint);
            var value = Compute(node);
            z.Own[node - z.First] = value;

            // Counts grow with depth, and only computing them shows how far.
            if (value is BigCount count)
                countBytes += BigCount.BytesFor(count.Value.GetBitLength());
            if (countBytes > work.Memory)
                throw new RefusedException(
                    "the counts of the diagram's nodes need more memory than the budget of "
                        + Wording.Bytes(work.Memory),
                    lacksMemory: true
                );
        }
    }

    /// <summary>The two terms of a case's value: e^(−Ψ(x)) Z(D₁), and Z(D₂).</summary>
    public (T WhenTrue, T WhenFalse) Terms(int node)
    {
        var (logWhenTrue, logWhenFalse) = conditional.LogWeights(node);
        var whenTrue = double.IsFinite(logWhenTrue) ? T.FromLog(logWhenTrue) * z[nodes[node].First] : T.Zero;
        var whenFalse = double.IsFinite(logWhenFalse) ? z[nodes[node].Second] : T.Zero;
        return (whenTrue, whenFalse);
    }

    private T Compute(int node)
    {
        if (node < NodeData.Leaves)
            return z[node];
        if (!nodes[node].IsCase)
            return z[nodes[node].First] * z[nodes[node].Second];
        var (whenTrue, whenFalse) = Terms(node);
        return whenTrue + whenFalse;
    }
}
