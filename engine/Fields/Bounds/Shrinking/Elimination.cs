using System.Runtime.InteropServices;
using CfdCluster.Fields.Bounds.Scores;
using CfdCluster.Semirings;

namespace CfdCluster.Fields.Bounds.Shrinking;

/// <summary>
/// Hands what is narrow to the dense kernels: a variable's tables are replaced by the best that it can do for each
/// joint state of its neighbours. This solves a narrow field outright. In a wide one it makes larger tables, whose
/// bound is tighter. A variable's price is the number of entries of the table that it would leave.
/// </summary>
internal sealed class Elimination
{
    /// <summary>A variable of very many states is left to pruning, unless its neighbours have few.</summary>
    private const int MostOperationsPerEntry = 64;

    /// <summary>New tables take only a small part of the free memory, as each node below may copy them.</summary>
    private const int BytesPerNewEntry = 8 * sizeof(double);
    private const int MostEntriesInAll = 1 << 24;

    /// <summary>A round takes the variables whose price is trivial, or at most this many times the lowest.</summary>
    private const double PriceSpread = 1.5;
    private const double TrivialPrice = 8;

    /// <summary>Later rounds take every candidate, so that a long band is not given a round for each link.</summary>
    private const int ChoosyRounds = 64;

    private const double NotPriced = -1;
    private const double TooDear = double.PositiveInfinity;

    private readonly ScoreField field;
    private readonly int mostEntries;
    private readonly Effort effort;
    private readonly LiveTables tables;
    private readonly List<Bucket> buckets = [];
    private readonly double[] prices;

    /// <summary>The variables that are not known to be too dear.</summary>
    private readonly List<int> candidates;
    private readonly bool[] isCandidate;

    private long bucketBytes;

    /// <summary>How many more entries the new tables may have in all.</summary>
    private double entriesLeft;

    private Elimination(ScoreField field, int mostEntries, Effort effort)
    {
        this.field = field;
        this.mostEntries = mostEntries;
        this.effort = effort;
        tables = new(field);
        entriesLeft = Math.Min(effort.FreeBytes / BytesPerNewEntry, MostEntriesInAll);
        prices = new double[field.Sizes.Length];
        Array.Fill(prices, NotPriced);
        candidates = [.. Enumerable.Range(0, prices.Length)];
        isCandidate = new bool[prices.Length];
    }

    /// <summary>
    /// Eliminates each variable that leaves a table of at most so many entries, or of no more than those it replaces.
    /// Such a variable stays in the field with one live state and no table.
    /// </summary>
    public static void Apply(ScoreField field, int mostEntries, ref Trail? trail, Effort effort)
    {
        effort.Spend(16L * field.Tables.Count);
        var elimination = new Elimination(field, mostEntries, effort);
        for (var round = 0; elimination.candidates.Count > 0; round++)
            elimination.Round(isChoosy: round < ChoosyRounds);
        if (elimination.buckets.Count == 0)
            return;
        elimination.tables.RemoveTaken();
        trail = new Buckets(field.Sizes, elimination.buckets, trail, elimination.bucketBytes);
    }

    /// <summary>Eliminates the cheapest variables, no two of them neighbours.</summary>
    private void Round(bool isChoosy)
    {
        effort.Spend(8L * candidates.Count);
        var lowest = TooDear;
        foreach (var variable in candidates)
        {
            if (prices[variable] == NotPriced)
                prices[variable] = Price(variable);
            lowest = Math.Min(lowest, prices[variable]);
        }
        DropTooDear();
        candidates.Sort();

        var highest = isChoosy ? Math.Max(TrivialPrice, PriceSpread * lowest) : TooDear;
        foreach (var variable in candidates.ToArray())
        {
            if (prices[variable] == NotPriced || prices[variable] > highest)
                continue;
            if (prices[variable] <= Math.Max(1, entriesLeft))
                Eliminate(variable);
            prices[variable] = TooDear;
        }
    }

    private double Price(int variable)
    {
        var allowed = Math.Max(mostEntries, tables.EntriesOf(variable));
        var entries = tables.ListNeighbours(variable, allowed);
        effort.Spend(16L * (1 + tables.Neighbours.Count));
        var isCheap = entries <= allowed && entries * field.Sizes[variable] <= MostOperationsPerEntry * allowed;
        return isCheap || entries == 1 ? entries : TooDear;
    }

    private void Eliminate(int variable)
    {
        var values = new MaxPlus[(int)tables.ListNeighbours(variable, limit: double.PositiveInfinity)];
        tables.Neighbours.Sort();
        int[] scope = [.. tables.Neighbours];
        var own = new ScoreTable([variable], MemoryMarshal.Cast<double, MaxPlus>(field.Own(variable)).ToArray());
        ScoreTable[] parts = [own, .. tables.Take(variable)];
        Combination.Maximise(parts, [variable, .. scope], new(scope, values), field.Sizes, effort);
        tables.Add(scope, values);
        field.Own(variable).Clear();
        field.Fix(variable, 0);

        buckets.Add(new(variable, parts));
        foreach (var part in parts)
            bucketBytes += (sizeof(double) * part.Values.LongLength) + ScoreField.OverheadBytes;
        entriesLeft -= values.Length;
        foreach (var neighbour in scope)
        {
            prices[neighbour] = NotPriced;
            if (!isCandidate[neighbour])
                candidates.Add(neighbour);
            isCandidate[neighbour] = true;
        }
    }

    private void DropTooDear()
    {
        foreach (var variable in candidates)
            isCandidate[variable] = prices[variable] != TooDear;
        candidates.RemoveAll(variable => !isCandidate[variable]);
    }
}
