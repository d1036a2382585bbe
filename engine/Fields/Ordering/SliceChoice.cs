using CfdCluster.Compute;

namespace CfdCluster.Fields.Ordering;

/// <summary>
/// Chooses the variables to slice one group of subproblems on. Work that has a sliced variable is divided among its
/// states, and all other work of the group is repeated for each. So it greedily takes the variable that repeats the
/// least work for the narrowing that it gives. It stops when every layer is small enough, or when what is still too
/// large is better sliced by itself, inside each slice.
/// </summary>
internal sealed class SliceChoice
{
    /// <summary>
    /// Slices inside slices are computed once more on the way down, so they must save at least this factor. It is less
    /// than that costs, because the saving comes again with each further variable.
    /// </summary>
    private const double NestingPrice = 1.05;

    /// <summary>This is added to the log of any extra work, so that narrowing decides among free variables.</summary>
    private const double LeastPrice = 0.01;

    private const int MostSlices = 1 << 20;

    private readonly CaseTree tree;
    private readonly List<Subproblem> group;
    private readonly double mostEntries;

    /// <summary>For each subproblem of the group, the position of its parent. The top has none.</summary>
    private readonly int[] parents;

    // For each subproblem of the group, its costs within one slice.
    private readonly double[] operations;
    private readonly double[] entries;

    private readonly List<int> chosen = [];

    /// <param name="tree">The tree that the group is in.</param>
    /// <param name="group">The top, and then the large subproblems, parents before parts.</param>
    /// <param name="mostEntries">The largest layer to allow.</param>
    public SliceChoice(CaseTree tree, List<Subproblem> group, double mostEntries)
    {
        this.tree = tree;
        this.group = group;
        this.mostEntries = mostEntries;
        operations = [.. group.Select(tree.OperationsOf)];
        entries = [.. group.Select(tree.LayerEntries)];
        parents = new int[group.Count];
        var positions = group.Index().ToDictionary(pair => pair.Item, pair => pair.Index);
        for (var position = 0; position < group.Count; position++)
        {
            foreach (var part in group[position].Parts.Where(positions.ContainsKey))
                parents[positions[part]] = position;
        }
    }

    /// <summary>Returns at least one variable.</summary>
    /// <param name="isAllowed">For each variable, whether it may be sliced; null if all may.</param>
    /// <param name="work">For cancellation.</param>
    public int[] Choose(bool[]? isAllowed, Work work)
    {
        int[] everyone = [.. Enumerable.Range(0, group.Count)];
        var slices = 1.0;
        while (Cheapest(everyone, isAllowed) is var (variable, extraWork))
        {
            work.Checkpoint();
            slices *= tree.Sizes[variable];
            if (chosen.Count > 0 && (slices > MostSlices || NestingPrice * ExtraWorkIfNested() < extraWork))
                break;
            Take(variable);
        }
        return [.. chosen];
    }

    /// <summary>The factor by which work grows if each group that is still too large takes its own variable.</summary>
    private double ExtraWorkIfNested()
    {
        // A large subproblem is in its parent's group, and any other is the top of its own.
        var tops = new int[group.Count];
        for (var position = 1; position < group.Count; position++)
            tops[position] = entries[position] > mostEntries ? tops[parents[position]] : position;
        var after = 0.0;
        foreach (var inner in Enumerable.Range(0, group.Count).GroupBy(position => tops[position]))
        {
            int[] members = [.. inner];
            var extraWork = Cheapest(members, isAllowed: null)?.ExtraWork ?? 1;
            after += extraWork * members.Sum(position => operations[position]);
        }
        return after / operations.Sum();
    }

    /// <summary>
    /// The best variable for some of the subproblems, and the factor by which it multiplies their work. It is null if
    /// no variable narrows a layer that is too large.
    /// </summary>
    private (int Variable, double ExtraWork)? Cheapest(int[] members, bool[]? isAllowed)
    {
        var all = 0.0;
        var operationsWith = new Dictionary<int, double>();
        var narrowing = new Dictionary<int, double>();
        foreach (var position in members)
        {
            all += operations[position];
            foreach (var variable in group[position].Joint)
                operationsWith[variable] = operationsWith.GetValueOrDefault(variable) + operations[position];
            var excess = Math.Log(entries[position] / mostEntries);
            if (excess <= 0)
                continue;

            // A layer counts by its work, and a variable narrows it by no more than it needs.
            foreach (var variable in group[position].Scope)
            {
                var narrowed = operations[position] * Math.Min(excess, Math.Log(tree.Sizes[variable]));
                narrowing[variable] = narrowing.GetValueOrDefault(variable) + narrowed;
            }
        }
        (int, double)? cheapest = null;
        var leastPrice = double.PositiveInfinity;
        foreach (var (variable, narrowed) in narrowing)
        {
            if (narrowed == 0 || chosen.Contains(variable) || isAllowed?[variable] == false)
                continue;
            var divided = operationsWith[variable] / all;
            var extraWork = divided + (tree.Sizes[variable] * (1 - divided));
            var price = (Math.Log(extraWork) + LeastPrice) / narrowed;
            if (price >= leastPrice)
                continue;
            cheapest = (variable, extraWork);
            leastPrice = price;
        }
        return cheapest;
    }

    private void Take(int variable)
    {
        chosen.Add(variable);
        for (var position = 0; position < group.Count; position++)
        {
            var isInScope = group[position].Scope.Contains(variable);
            if (isInScope)
                entries[position] /= tree.Sizes[variable];
            if (isInScope || group[position].Cased.Contains(variable))
                operations[position] /= tree.Sizes[variable];
        }
    }
}
