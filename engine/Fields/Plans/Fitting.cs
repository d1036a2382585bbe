using CfdCluster.Compute;
using CfdCluster.Core.Queries;
using CfdCluster.Fields.Ordering;
using CfdCluster.Inference;
using CfdCluster.Text;

namespace CfdCluster.Fields.Plans;

/// <summary>Fits a field's tree to a query's budget.</summary>
internal static class Fitting
{
    /// <summary>The plan that fits the budget: with all layers kept, with most computed twice, or in cases.</summary>
    public static FieldPlan Fit(Field field, FieldProblem problem, Query query, bool maySpread, Work work)
    {
        var casing = Casing.Choose(problem, query, maySpread, work);
        if (casing.Memory.Bytes <= LayerMemory.Usable(query.Budget))
        {
            return casing.Variables.Length == 0
                ? new TreePlan(field, problem, casing.Memory, query)
                : new CasedPlan(field, problem, casing, query);
        }
        var tree = problem.Tree;
        var bytesPerValue = query.Passes().Max(pass => LayerMemory.BytesPerValue(problem, pass));
        throw FieldProblem.TooWide(
            tree.Width,
            tree.Operations,
            tree.Nodes.Sum(tree.LayerEntries) * bytesPerValue,
            $"the budget is {Wording.Bytes(query.Budget)}, "
                + $"and cases that fit it would pass the limit of 2^{Limits.Log2Work} operations",
            lacksMemory: true
        );
    }
}
