using CfdCluster.Compute;
using CfdCluster.Core.Plans;
using CfdCluster.Semirings;

namespace CfdCluster.Diagrams;

/// <summary>
/// The Viterbi algorithm of section 8.
/// <code>
/// Ψ*(case(x, D₁, D₂)) = min(Ψ(x) + Ψ*(D₁), Ψ*(D₂))
/// Ψ*(factor(D₁, D₂))  = Ψ*(D₁) + Ψ*(D₂)
/// </code>
/// With the signs changed, these are the inside equations in <see cref="MaxPlus"/>, so <see cref="Inside{T}"/> computes
/// the values. What is left for this class is to find an assignment that achieves them.
/// </summary>
internal static class Viterbi
{
    /// <summary>
    /// From the top down, uses both parts of a factor and the better branch of a case; in a tie, the false one.
    /// </summary>
    /// <param name="diagram">The nodes.</param>
    /// <param name="inside">Their Viterbi values.</param>
    /// <param name="isUsed">The nodes that parents have used. The nodes that those lead to are added.</param>
    /// <param name="work">For cancellation.</param>
    /// <returns>The variables that the run's nodes make true.</returns>
    public static PartialAnswer Trace(Diagram diagram, Inside<MaxPlus> inside, NodeValues<bool> isUsed, Work work)
    {
        List<int> trueVariables = [];
        for (var node = isUsed.End - 1; node >= isUsed.First; node--)
        {
            if (node % NodeRuns.NodesPerCheckpoint == 0)
                work.Checkpoint(NodeRuns.NodesPerCheckpoint);
            if (!isUsed[node] || !diagram.IsOpen[node])
                continue;
            var data = diagram.Nodes[node];
            if (!data.IsCase)
            {
                isUsed[data.First] = true;
                isUsed[data.Second] = true;
                continue;
            }
            var (whenTrue, whenFalse) = inside.Terms(node);
            var isTrue = whenTrue.Log > whenFalse.Log;
            isUsed[isTrue ? data.First : data.Second] = true;
            if (isTrue)
                trueVariables.Add(data.Variable);
        }
        return new([.. trueVariables], []);
    }
}
