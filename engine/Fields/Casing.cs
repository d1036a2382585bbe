using CfdCluster.Planning;

namespace CfdCluster.Fields;

/// <summary>
/// Chooses variables to case on first, above the whole tree. Each joint state of them leaves an independent, narrower
/// problem. The price is that every subproblem without those variables is solved once for each case.
/// </summary>
internal static class Casing
{
    /// <summary>
    /// Past this much work, cases that cost little extra are worth having: they fit the caches better, and they spread.
    /// </summary>
    private const double CellsWorthCases = 1 << 26,
        Cheap = 1.25;

    private const int SpreadingCases = 64,
        MostCases = 1 << 24;

    /// <summary>The variables, and the problem of one case. With no variables that is the problem itself.</summary>
    public static (int[] Variables, FieldProblem OneCase, MemoryPlan Memory) Choose(
        FieldProblem problem,
        Query query,
        bool maySpread,
        Work work
    )
    {
        var (variables, one, cases) = (new List<int>(), problem, 1.0);
        while (true)
        {
            var memory = MemoryPlan.Fit(one, query, query.Budget);
            var fits = memory.Bytes <= MemoryPlan.Usable(query.Budget);
            var wantsMore =
                !fits
                || memory.IsKept is not null
                || (maySpread && cases < SpreadingCases && cases * one.Tree.Cells >= CellsWorthCases);
            if (!wantsMore || Best(one, variables, forMemory: !fits) is not { } next)
                return ([.. variables], one, memory);

            var (narrower, more) = (Without(one, next, work), cases * problem.Field.Sizes[next]);
            var cells = more * narrower.Tree.Cells;
            var isWanted = fits
                ? cells <= Cheap * (memory.IsKept is null ? problem.Tree.Cells : cases * one.Tree.Cells)
                : more <= MostCases && Math.Log2(cells) <= Limits.Log2Work;
            if (!isWanted)
                return ([.. variables], one, memory);
            variables.Add(next);
            (one, cases) = (narrower, more);
        }
    }

    /// <summary>
    /// The variable that adds the least work for the narrowing that it gives. For memory, the largest layers count the
    /// most.
    /// </summary>
    private static int? Best(FieldProblem problem, List<int> taken, bool forMemory)
    {
        var (tree, sizes) = (problem.Tree, problem.Field.Sizes);
        var (work, room, allRoom) = (new double[sizes.Length], new double[sizes.Length], 0.0);
        foreach (var node in tree.Nodes)
        {
            var (cells, weight) = (tree.JointCells(node), Math.Pow(tree.LayerCells(node), 2));
            foreach (var variable in node.Joint)
                work[variable] += cells;
            foreach (var variable in node.Scope)
                room[variable] += weight;
            allRoom += weight;
        }
        return Enumerable
            .Range(0, sizes.Length)
            .Where(variable => room[variable] > 0 && !taken.Contains(variable))
            .Select(variable => (int?)variable)
            .MinBy(variable =>
            {
                var (size, share) = (sizes[variable!.Value], work[variable.Value] / tree.Cells);
                var narrowing = forMemory
                    ? -Math.Log(1 - (room[variable.Value] / allRoom * (1 - (1.0 / size / size))))
                    : Math.Log(size);
                return (Math.Log(share + (size * (1 - share))) + 0.01) / narrowing;
            });
    }

    /// <summary>Only the shape is wanted, so the variable just drops out of every scope.</summary>
    private static FieldProblem Without(FieldProblem problem, int variable, Work work)
    {
        int[] sizes = [.. problem.Field.Sizes];
        sizes[variable] = 1;
        var scopes = Array.ConvertAll(problem.Tree.Scopes, scope => Array.FindAll(scope, other => other != variable));
        return new(problem.Field with { Sizes = sizes }, new(sizes, scopes, problem.Tree.Order, work));
    }
}
