using CfdCluster.Diagrams;
using CfdCluster.Planning;

namespace CfdCluster.Listing;

/// <summary>A choice is the variable that it makes true, or −1.</summary>
internal sealed class DiagramForest(Diagram diagram, DiagramConditions conditions, Layer inside, Work work)
    : Forest(work)
{
    protected override long Root => diagram.Root;

    public BestTruths Truths(Derivation derivation) =>
        new(
            derivation.Log + conditions.LogConstant,
            [
                .. derivation
                    .Steps.Select(step => (int)step.Choice)
                    .Where(variable => variable >= 0)
                    .Order()
                    .Select(variable => diagram.Variables[variable]),
            ]
        );

    protected override void Expand(long node, List<Branch> branches) => branches.AddRange(Cases(node));

    private List<Branch> Cases(long node)
    {
        var data = diagram.Nodes[node];
        if (!data.IsCase)
            return [new(inside.LogAt((int)node), 0, -1, Open(data.First, data.Second))];
        var (whenTrue, whenFalse) = conditions.Branches((int)node);
        return
        [
            new(whenFalse + inside.LogAt(data.Second), 0, -1, Open(data.Second)),
            new(whenTrue + inside.LogAt(data.First), whenTrue, data.Variable, Open(data.First)),
        ];
    }

    private long[] Open(params int[] nodes) =>
        [.. nodes.Where(node => diagram.IsOpen[node]).Select(node => (long)node)];
}
