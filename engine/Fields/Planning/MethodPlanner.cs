using CfdCluster.Compute;
using CfdCluster.Fields.Plans;

namespace CfdCluster.Fields.Planning;

/// <summary>Chooses the method by which a field is summed.</summary>
internal sealed class MethodPlanner(DensePlanner dense)
{
    public FieldPlan Plan(FieldQuery query, Work work) =>
        dense.Plan(query with { Reduced = query.Reduced.WithClausesAsTables() }, work);
}
