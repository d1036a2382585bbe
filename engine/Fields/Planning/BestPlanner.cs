using CfdCluster.Compute;
using CfdCluster.Fields.Plans;

namespace CfdCluster.Fields.Planning;

/// <summary>Decides how the best assignment is found.</summary>
internal sealed class BestPlanner(MethodPlanner methods)
{
    public FieldPlan Plan(FieldQuery query, Work work) => methods.Plan(query, work);
}
