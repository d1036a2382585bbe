using CfdCluster.Compute;
using CfdCluster.Fields.Plans;

namespace CfdCluster.Fields.Planning;

/// <summary>Chooses the method by which a field is summed: dense layers, search, or both.</summary>
internal sealed class MethodPlanner(DensePlanner dense)
{
    private readonly KeptDiagram kept = new();

    public FieldPlan Plan(FieldQuery query, Work work) => new MethodChoice(query, dense, kept, work).Choose();
}
