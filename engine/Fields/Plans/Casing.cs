using CfdCluster.Compute;
using CfdCluster.Core.Queries;
using CfdCluster.Fields.Ordering;
using CfdCluster.Text;

namespace CfdCluster.Fields.Plans;

/// <summary>
/// Variables to case on first, above the whole tree. Each joint state of them leaves an independent, narrower problem.
/// The price is that every subproblem without those variables is solved once for each case.
/// </summary>
/// <param name="Variables">The variables, which may be none.</param>
/// <param name="OneCase">The shape of the problem that each case leaves.</param>
/// <param name="Memory">The memory that one case needs.</param>
internal sealed record Casing(int[] Variables, FieldProblem OneCase, LayerMemory Memory)
{
    /// <summary>
    /// Past this much work, cases that cost little extra are worth having: they fit the caches better, and they spread
    /// over threads and silos.
    /// </summary>
    private const double OperationsWorthCases = 1 << 26;

    /// <summary>Cases that the budget does not force may multiply the work by at most this.</summary>
    private const double MostExtraWork = 1.25;

    private const int CasesToSpread = 64;
    private const int MostCases = 1 << 24;

    /// <summary>Adds one variable at a time, while the budget needs another or another is worth its price.</summary>
    public static Casing Choose(FieldProblem problem, Query query, bool maySpread, Work work)
    {
        var casing = new Casing([], problem, LayerMemory.Fit(problem, query));
        var cases = 1.0;
        while (true)
        {
            var operations = cases * casing.OneCase.Tree.Operations;
            var fits = casing.Memory.Bytes <= LayerMemory.Usable(query.Budget);
            var computesTwice = casing.Memory.IsKept is not null;
            var wouldSpread = maySpread && cases < CasesToSpread && operations >= OperationsWorthCases;
            if (fits && !computesTwice && !wouldSpread)
                return casing;
            if (casing.BestVariable(forMemory: !fits) is not { } next)
                return casing;

            var narrower = Without(casing.OneCase, next, work);
            var moreCases = cases * problem.Field.Sizes[next];
            var moreOperations = moreCases * narrower.Tree.Operations;
            var isCheap = moreOperations <= MostExtraWork * (computesTwice ? operations : problem.Tree.Operations);
            var isAllowed = moreCases <= MostCases && Math.Log2(moreOperations) <= Limits.Log2Work;
            if (fits ? !isCheap : !isAllowed)
                return casing;
            casing = new([.. casing.Variables, next], narrower, LayerMemory.Fit(narrower, query));
            cases = moreCases;
        }
    }

    /// <summary>Only the shape is wanted, so the variable just drops out of every scope.</summary>
    private static FieldProblem Without(FieldProblem problem, int variable, Work work)
    {
        int[] sizes = [.. problem.Field.Sizes];
        sizes[variable] = 1;
        var scopes = Array.ConvertAll(problem.Tree.Scopes, scope => Array.FindAll(scope, other => other != variable));
        return new(problem.Field with { Sizes = sizes }, new(sizes, scopes, problem.Tree.Order, work));
    }

    /// <summary>
    /// The variable that adds the least work for the narrowing that it gives. For memory, each layer counts by the
    /// square of its size, so that the largest count the most.
    /// </summary>
    private int? BestVariable(bool forMemory)
    {
        var tree = OneCase.Tree;
        var sizes = OneCase.Field.Sizes;
        var operationsWith = new double[sizes.Length];
        var roomWith = new double[sizes.Length];
        var allRoom = 0.0;
        foreach (var node in tree.Nodes)
        {
            var operations = tree.OperationsOf(node);
            var room = Math.Pow(tree.LayerEntries(node), 2);
            foreach (var variable in node.Joint)
                operationsWith[variable] += operations;
            foreach (var variable in node.Scope)
                roomWith[variable] += room;
            allRoom += room;
        }
        return Enumerable
            .Range(0, sizes.Length)
            .Where(variable => roomWith[variable] > 0 && !Variables.Contains(variable))
            .Select(variable => (int?)variable)
            .MinBy(variable => Price(variable!.Value));

        // Work that has the variable is divided among its cases, and all other work is repeated in each.
        double Price(int variable)
        {
            var size = sizes[variable];
            var divided = operationsWith[variable] / tree.Operations;
            var logExtraWork = Math.Log(divided + (size * (1 - divided)));
            var roomSaved = roomWith[variable] / allRoom * (1 - (1.0 / size / size));
            var narrowing = forMemory ? -Math.Log(1 - roomSaved) : Math.Log(size);
            return (logExtraWork + 0.01) / narrowing;
        }
    }
}
