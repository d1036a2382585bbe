using CfdCluster.Compute;
using CfdCluster.Core.Plans;
using CfdCluster.Semirings;

namespace CfdCluster.Diagrams;

/// <summary>
/// The outside algorithm of section 8: equation 6 and Theorem 2. It works on each node's share of Z,
/// S(D) = O(D) Z(D) / Z, which is the probability that an assignment leads to D. Multiplied through by Z(D′) / Z,
/// equation 6 says that a node's share is the sum of what its parents pass down:
/// <code>
/// factor(D₁, D₂)   passes S to D₁, and S to D₂
/// case(x, D₁, D₂)  passes S e^(−Ψ(x)) Z(D₁) / Z(case) to D₁, and S Z(D₂) / Z(case) to D₂
/// </code>
/// Theorem 2 then says that P(x = 1) is the sum, over the cases on x, of what each passes to its D₁.
/// </summary>
internal static class Outside
{
    /// <param name="diagram">The nodes.</param>
    /// <param name="inside">Their inside values.</param>
    /// <param name="shares">What parents have passed to the run. What its own nodes pass down is added.</param>
    /// <param name="work">For cancellation.</param>
    /// <returns>The variable of each of the run's cases, and that case's term of the variable's marginal.</returns>
    public static PartialAnswer PassDown(Diagram diagram, Inside<WideReal> inside, NodeValues<double> shares, Work work)
    {
        List<int> variables = [];
        List<double> terms = [];
        for (var node = shares.End - 1; node >= shares.First; node--)
        {
            if (node % NodeRuns.NodesPerCheckpoint == 0)
                work.Checkpoint(NodeRuns.NodesPerCheckpoint);
            var share = shares[node];
            if (share == 0 || !diagram.IsOpen[node])
                continue;
            var data = diagram.Nodes[node];
            if (!data.IsCase)
            {
                shares[data.First] += share;
                shares[data.Second] += share;
                continue;
            }
            var (whenTrue, whenFalse) = inside.Terms(node);
            var total = whenTrue + whenFalse;
            var toFirst = share * (whenTrue / total).ToDouble();
            shares[data.First] += toFirst;
            shares[data.Second] += share * (whenFalse / total).ToDouble();
            if (toFirst == 0)
                continue;
            variables.Add(data.Variable);
            terms.Add(toFirst);
        }
        return new([.. variables], [.. terms]);
    }
}
