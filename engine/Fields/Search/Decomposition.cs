using System.Runtime.InteropServices;
using CfdCluster.Compute;
using CfdCluster.Fields.Ordering;
using CfdCluster.Fields.Reducing;

namespace CfdCluster.Fields.Search;

/// <summary>
/// A tree decomposition of a field's variables, rooted at its centre. Casing on the variables near the root first
/// makes the field fall apart soonest (Korhonen and Järvisalo, 2021).
/// </summary>
internal sealed class Decomposition
{
    /// <summary>A clause of more variables than this is taken as a chain of them, and not as a clique.</summary>
    private const int MostInClique = 64;

    private const long StepsForOrder = 1 << 20;

    public Decomposition(ReducedField field, EliminationOrder order, Work work)
    {
        Order = order;
        Ranks = RanksOf(order.Variables, field.Sizes.Length);
        var (bags, parents) = BagsOf(ScopesOf(field), order.Variables, Ranks, work);
        Depths = DepthsFrom(CentreOf(bags, parents), bags, parents, field.Sizes.Length);
        Width = bags.Max(bag => bag.Count);
    }

    public EliminationOrder Order { get; }

    /// <summary>For each variable, its place in the elimination order.</summary>
    public int[] Ranks { get; }

    /// <summary>For each variable, the distance from the root to the nearest bag that has it.</summary>
    public int[] Depths { get; }

    /// <summary>The variables in the largest bag.</summary>
    public int Width { get; }

    /// <summary>A quick elimination order, which is at least as good as one that may be known.</summary>
    public static EliminationOrder FindOrder(ReducedField field, int[]? known, Work work)
    {
        var scopes = ScopesOf(field);
        var toBeat = known is null
            ? null
            : new EliminationOrder(known, OperationsOf(field.Sizes, scopes, known, work), Width: 0, LargestClique: 0);
        return new OrderSearch(field.Sizes, scopes, work).Search(toBeat, StepsForOrder);
    }

    /// <summary>The joint states of all bags under an order: the operations that dense layers would take.</summary>
    public static double OperationsOf(int[] sizes, int[][] scopes, int[] order, Work work)
    {
        var operations = 0.0;
        foreach (var bag in BagsOf(scopes, order, RanksOf(order, sizes.Length), work).Bags)
            operations += Table.Entries(CollectionsMarshal.AsSpan(bag), sizes);
        return operations;
    }

    /// <summary>
    /// An order that was cut short leaves variables over. They share the last rank, and so the last bag.
    /// </summary>
    private static int[] RanksOf(int[] order, int variables)
    {
        var ranks = new int[variables];
        Array.Fill(ranks, order.Length);
        for (var rank = 0; rank < order.Length; rank++)
            ranks[order[rank]] = rank;
        return ranks;
    }

    private static int[][] ScopesOf(ReducedField field)
    {
        List<int[]> scopes = [.. field.Scopes];
        foreach (var (variables, _) in field.Clauses)
        {
            if (variables.Length <= MostInClique)
            {
                scopes.Add(variables);
                continue;
            }
            for (var next = 1; next < variables.Length; next++)
                scopes.Add([variables[next - 1], variables[next]]);
        }
        return [.. scopes];
    }

    /// <summary>
    /// Bag r has the variable of rank r, and those that it is joined to when it is eliminated. Its parent is the bag of
    /// the earliest of those, or the last bag if there are none.
    /// </summary>
    private static (List<int>[] Bags, int[] Parents) BagsOf(int[][] scopes, int[] order, int[] ranks, Work work)
    {
        var bags = new List<int>[order.Length + 1];
        for (var rank = 0; rank < order.Length; rank++)
            bags[rank] = [order[rank]];
        bags[^1] = [.. Enumerable.Range(0, ranks.Length).Where(variable => ranks[variable] == order.Length)];
        foreach (var scope in scopes)
            PassOn(scope);

        var parents = new int[bags.Length];
        var lastBagWith = new int[ranks.Length];
        Array.Fill(lastBagWith, -1);
        for (var rank = 0; rank < order.Length; rank++)
        {
            if (rank % 256 == 0)
                work.Checkpoint();
            List<int> distinct = [];
            foreach (var variable in bags[rank])
            {
                if (lastBagWith[variable] != rank)
                    distinct.Add(variable);
                lastBagWith[variable] = rank;
            }
            bags[rank] = distinct;
            parents[rank] = PassOn(CollectionsMarshal.AsSpan(distinct)[1..]);
        }
        parents[^1] = -1;
        return (bags, parents);

        int PassOn(ReadOnlySpan<int> variables)
        {
            var earliest = order.Length;
            foreach (var variable in variables)
                earliest = Math.Min(earliest, ranks[variable]);
            if (earliest < order.Length)
                bags[earliest].AddRange(variables);
            return earliest;
        }
    }

    /// <summary>The lowest bag that has at least half of the variables at or below it.</summary>
    private static int CentreOf(List<int>[] bags, int[] parents)
    {
        var variables = bags.Length - 1 + bags[^1].Count;
        var below = new int[bags.Length];
        for (var bag = 0; bag < bags.Length - 1; bag++)
        {
            below[bag]++;
            if (2 * below[bag] >= variables)
                return bag;
            below[parents[bag]] += below[bag];
        }
        return bags.Length - 1;
    }

    /// <summary>A bag that brings no new variable does not add to the depth.</summary>
    private static int[] DepthsFrom(int centre, List<int>[] bags, int[] parents, int variables)
    {
        var children = new Groups(bags.Length, bags.Length, bag => parents[bag]);
        var depths = new int[variables];
        Array.Fill(depths, -1);
        var pending = new Stack<(int Bag, int From, int Depth)>();
        pending.Push((centre, -1, 0));
        while (pending.TryPop(out var visit))
        {
            var nextDepth = visit.Depth;
            foreach (var variable in bags[visit.Bag])
            {
                if (depths[variable] >= 0)
                    continue;
                depths[variable] = visit.Depth;
                nextDepth = visit.Depth + 1;
            }
            foreach (var child in children[visit.Bag])
            {
                if (child != visit.From)
                    pending.Push((child, visit.Bag, nextDepth));
            }
            if (parents[visit.Bag] >= 0 && parents[visit.Bag] != visit.From)
                pending.Push((parents[visit.Bag], visit.Bag, nextDepth));
        }
        return depths;
    }
}
