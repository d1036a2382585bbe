using CfdCluster.Compute;
using CfdCluster.Core.Plans;
using CfdCluster.Core.Queries;

namespace CfdCluster.Diagrams;

/// <summary>An explicit diagram as a forest. A choice is the variable that it makes true, or −1 for none.</summary>
internal sealed class DiagramForest(Diagram diagram, Conditional conditional, Layer inside, Pass pass, Work work)
    : Forest(pass, work)
{
    private const int NoVariable = -1;

    protected override long Root => diagram.Root;

    protected override IStructure Structure(Derivation derivation)
    {
        var variables = derivation.Steps.Select(step => (int)step.Choice).Where(choice => choice != NoVariable);
        var names = variables.Order().Select(variable => diagram.Variables[variable]);
        return new BestTruths(derivation.Log + conditional.LogConstant, [.. names]);
    }

    protected override void Expand(long node, List<Branch> branches)
    {
        var data = diagram.Nodes[node];
        if (!data.IsCase)
        {
            branches.Add(new(inside.LogAt((int)node), 0, NoVariable, OpenOnes(data.First, data.Second)));
            return;
        }
        var (whenTrue, whenFalse) = conditional.LogWeights((int)node);
        branches.Add(new(whenFalse + inside.LogAt(data.Second), 0, NoVariable, OpenOnes(data.Second)));
        branches.Add(new(whenTrue + inside.LogAt(data.First), whenTrue, data.Variable, OpenOnes(data.First)));
    }

    /// <summary>A node that holds no variable has nothing to choose.</summary>
    private long[] OpenOnes(params int[] nodes) =>
        [.. nodes.Where(node => diagram.IsOpen[node]).Select(node => (long)node)];
}
