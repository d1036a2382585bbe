using CfdCluster.Compute;
using CfdCluster.Core.Plans;
using CfdCluster.Core.Queries;
using CfdCluster.Fields.Ordering;
using CfdCluster.Fields.Plans;
using CfdCluster.Fields.Reducing;

namespace CfdCluster.Fields.Planning;

/// <summary>
/// The first of a field's planners. It cuts the field down to what the evidence leaves and the question needs. The
/// field's own order is kept, and serves all evidence that it makes cheap.
/// </summary>
internal sealed class FieldPlanner(Field field)
{
    /// <summary>An order that is wider than this is of no use to a query, whatever its evidence.</summary>
    private const int MostInheritedWidth = 200;

    private const long StepsForOwnOrder = 1 << 18;

    private readonly BestPlanner next = new(new(new()));
    private volatile Basis? basis;
    private volatile RowBatch? batch;

    public Plan Plan(Query query, Work work)
    {
        Table[] evidence = [.. ((Evidence)query.Input).Observations.Select(field.Resolve)];

        // A name that the field lacks is an error even where the evidence turns out to be impossible.
        int[] asked = [.. (query.Options.Variables ?? []).Select(field.Vocabulary.Find)];

        var basis = OwnBasis(work);
        var reduced = basis.Field;
        if (reduced is not null && evidence.Length > 0)
            reduced = ZeroSuppression.Reduce(reduced.With(evidence), reduced.Tables.Length, merges: true, work);
        if (reduced is null)
            return new ImpossiblePlan(field, query);
        if (OnlySumsTheOthers(query))
            reduced = BarrenVariables.Drop(reduced, asked);
        var fieldQuery = new FieldQuery(field, query, reduced, basis.Field!, InheritedOrder(basis, reduced));
        return next.Plan(fieldQuery with { OwnOperations = basis.Order!.Operations }, work);
    }

    /// <summary>The way to solve many rows at once, if this field and these tasks suit one.</summary>
    public RowBatch? Batch(Query query, Work work)
    {
        if (OwnBasis(work) is not ({ Clauses: [] } reduced, { } order) || !RowBatch.Suits(order, query, work))
            return null;
        return batch ??= new(field, reduced, order.Variables, work);
    }

    /// <summary>The order of the field with no evidence, or null if it has no assignment at all.</summary>
    public EliminationOrder? OwnOrder(Work work) => OwnBasis(work).Order;

    /// <summary>Whether every variable that the query does not name is summed out, by each of its tasks.</summary>
    private static bool OnlySumsTheOthers(Query query)
    {
        var namesSome = query.Options.Variables is not null;
        var summing = namesSome ? Tasks.Z | Tasks.Marginals | Tasks.Best : Tasks.Z;
        return (query.Tasks & ~summing) == 0 && query.Options.Samples == 0 && (namesSome || query.Options.Top == 0);
    }

    /// <summary>The order of a field that has clauses is one of their chains, which evidence does not keep.</summary>
    private static int[]? InheritedOrder(Basis basis, ReducedField reduced)
    {
        var order = basis.Order!;
        var isUsable = basis.Field!.Clauses.Length == 0 && order.Variables.Length == basis.Field.Sizes.Length;
        return isUsable && order.Width <= MostInheritedWidth ? reduced.Inherit(basis.Field, order.Variables) : null;
    }

    private Basis OwnBasis(Work work)
    {
        if (basis is { } known)
            return known;
        var reduced = ZeroSuppression.Reduce(ReducedField.Of(field), 0, merges: true, work);
        var tabled = reduced?.WithClausesAsTables();
        var order = tabled is null ? null : DensePlanner.Estimate(tabled, StepsForOwnOrder, work);
        var found = new Basis(reduced, order);
        basis = found;
        return found;
    }

    /// <summary>
    /// The field with no evidence, reduced, and its order. Both are null if it has no assignment at all.
    /// </summary>
    private sealed record Basis(ReducedField? Field, EliminationOrder? Order);
}
