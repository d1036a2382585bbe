using CfdCluster.Compute;
using CfdCluster.Core.Queries;
using CfdCluster.Fields.Reducing;

namespace CfdCluster.Fields.Bounds;

/// <summary>A query for the best assignments of a field, and how the states that a search finds are reported.</summary>
/// <param name="Model">The user's field.</param>
/// <param name="Query">A query whose only pass is for the best assignments.</param>
/// <param name="Reduced">What is left of the field, with no clauses.</param>
/// <param name="IsSummed">For marginal MAP, the variables that are still to be summed out; or null.</param>
internal sealed record BestProblem(Field Model, Query Query, ReducedField Reduced, bool[]? IsSummed)
{
    public int Wanted => Math.Max(1, Query.Options.Top);

    /// <summary>The log of the number of joint states of the summed variables.</summary>
    public double LogSummedStates =>
        Reduced.Sizes.Where((_, one) => IsSummed?[one] == true).Sum(size => Math.Log(size));

    public static BestProblem Of(Field model, Query query, ReducedField reduced)
    {
        var tables = reduced.WithClausesAsTables();
        if (query.Options.Variables is not { } names)
            return new(model, query, tables, IsSummed: null);

        var isSummed = new bool[tables.Sizes.Length];
        Array.Fill(isSummed, true);
        foreach (var name in names)
        {
            var image = tables.Origins[model.Vocabulary.Find(name)].Variable;
            if (image >= 0)
                isSummed[image] = false;
        }

        // The helper variables of clauses are determined by the others, so to maximise only them is to sum them.
        return new(model, query, tables, isSummed.AsSpan(0, reduced.Sizes.Length).Contains(true) ? isSummed : null);
    }

    /// <summary>The same problem with nothing left to sum, or null if the sums are too wide.</summary>
    public BestProblem? TrySum(Work work)
    {
        if (IsSummed is null)
            return this;
        var summed = SummingOut.TryApply(Reduced, IsSummed, Query, work);
        return summed is null ? null : this with { Reduced = summed, IsSummed = null };
    }

    /// <summary>The same problem, with every variable that is not summed kept to its state in an assignment.</summary>
    public BestProblem Given(int[] states, Work work)
    {
        List<Table> tables = [.. Reduced.Tables];
        for (var variable = 0; variable < states.Length; variable++)
        {
            if (IsSummed![variable])
                continue;
            var weights = new double[Reduced.Sizes[variable]];
            weights[states[variable]] = 1;
            tables.Add(new([variable], weights));
        }
        var left = ZeroSuppression.Reduce(Reduced with { Tables = [.. tables] }, settled: 0, merges: true, work)!;
        return this with { Reduced = left, IsSummed = Array.ConvertAll(left.Sizes, _ => true) };
    }

    /// <summary>The log weight is taken from the tables, and not from the rounded scores.</summary>
    public BestAssignment Named(int[] states)
    {
        var logWeight = 0.0;
        foreach (var table in Reduced.Tables)
            logWeight += Math.Log(table.Weights[Table.Entry(table.Scope, Reduced.Sizes, states)]);
        var all = Model.Named(Reduced.Restore(states));
        if (Query.Options.Variables is not { } names)
            return new(logWeight, all);
        var asked = new OrderedDictionary<string, string>();
        foreach (var name in names.Select(given => Model.Names[Model.Vocabulary.Find(given)]))
            asked[name] = all[name];
        return new(logWeight, asked);
    }
}
