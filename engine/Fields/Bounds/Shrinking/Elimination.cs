using System.Runtime.InteropServices;
using CfdCluster.Fields.Bounds.Scores;
using CfdCluster.Semirings;

namespace CfdCluster.Fields.Bounds.Shrinking;

/// <summary>
/// Hands what is narrow to the dense kernels: a variable's tables are replaced by the best that it can do for each
/// joint state of its neighbours. This solves a narrow field outright. In a wide one it makes larger tables, whose
/// bound is tighter.
/// </summary>
internal sealed class Elimination
{
    /// <summary>A variable of very many states is left to pruning, unless its neighbours have few.</summary>
    private const int MostOperationsPerEntry = 64;

    /// <summary>New tables take only a small part of the free memory, as each node below may copy them.</summary>
    private const int BytesPerNewEntry = 8 * sizeof(double);

    private const int MostEntriesInAll = 1 << 24;

    /// <summary>A round takes the variables that cost at most this many times the cheapest, or next to nothing.</summary>
    private const double PriceSpread = 1.5;
    private const double TrivialPrice = 8;

    private readonly ScoreField field;
    private readonly int mostEntries;
    private readonly Effort effort;
    private readonly List<Bucket> buckets = [];
    private readonly List<int> neighbours = [];

    /// <summary>The entries of the table that each variable would leave: NaN if not known, infinity if too many.</summary>
    private readonly double[] prices;

    private readonly bool[] isListed;
    private Incidence incidence;
    private long bucketBytes;

    /// <summary>How many more entries the new tables may have in all.</summary>
    private double entriesLeft;

    private Elimination(ScoreField field, int mostEntries, Effort effort)
    {
        this.field = field;
        this.mostEntries = mostEntries;
        this.effort = effort;
        incidence = new(field);
        entriesLeft = Math.Min(effort.FreeBytes / BytesPerNewEntry, MostEntriesInAll);
        isListed = new bool[field.Sizes.Length];
        prices = new double[field.Sizes.Length];
        Array.Fill(prices, double.NaN);
    }

    /// <summary>
    /// Eliminates each variable that leaves a table of at most so many entries, or of no more than those it replaces.
    /// Such a variable stays in the field with one live state and no table.
    /// </summary>
    public static void Apply(ScoreField field, int mostEntries, ref Trail? trail, Effort effort)
    {
        var elimination = new Elimination(field, mostEntries, effort);
        while (elimination.TryRound())
            elimination.incidence = new(field);
        if (elimination.buckets.Count > 0)
            trail = new Buckets(field.Sizes, elimination.buckets, trail, elimination.bucketBytes);
    }

    /// <summary>Eliminates the cheapest variables, no two of them neighbours, so that no list need be updated.</summary>
    private bool TryRound()
    {
        effort.Spend((4L * incidence.Count) + prices.Length);
        var least = double.PositiveInfinity;
        for (var variable = 0; variable < prices.Length; variable++)
        {
            if (double.IsNaN(prices[variable]))
                prices[variable] = Price(variable);
            least = Math.Min(least, prices[variable]);
        }
        if (least == double.PositiveInfinity)
            return false;

        var isGone = new bool[field.Tables.Count];
        var mostPrice = Math.Max(TrivialPrice, PriceSpread * least);
        for (var variable = 0; variable < prices.Length; variable++)
        {
            if (!(prices[variable] <= mostPrice))
                continue;
            if (prices[variable] <= Math.Max(1, entriesLeft))
                Eliminate(variable, isGone);
            else
                prices[variable] = double.PositiveInfinity;
        }
        var kept = 0;
        for (var table = 0; table < field.Tables.Count; table++)
        {
            if (table >= isGone.Length || !isGone[table])
                field.Tables[kept++] = field.Tables[table];
        }
        CollectionsMarshal.SetCount(field.Tables, kept);
        return true;
    }

    private double Price(int variable)
    {
        var replaced = 0.0;
        foreach (var use in incidence[variable])
            replaced += field.Tables[use.Table].Values.Length;
        var allowed = Math.Max(mostEntries, replaced);
        var entries = ListNeighbours(variable, allowed);
        var isCheap = entries <= allowed && entries * field.Sizes[variable] <= MostOperationsPerEntry * allowed;
        return isCheap || entries == 1 ? entries : double.PositiveInfinity;
    }

    /// <summary>Returns the number of their joint states, and gives up once that is past the limit.</summary>
    private double ListNeighbours(int variable, double limit)
    {
        neighbours.Clear();
        var entries = 1.0;
        foreach (var use in incidence[variable])
        {
            foreach (var other in field.Tables[use.Table].Scope)
            {
                if (other == variable || isListed[other])
                    continue;
                isListed[other] = true;
                neighbours.Add(other);
                entries *= field.Sizes[other];
            }
            if (entries > limit)
                break;
        }
        foreach (var other in neighbours)
            isListed[other] = false;
        effort.Spend(8L * (incidence[variable].Length + neighbours.Count));
        return entries;
    }

    private void Eliminate(int variable, bool[] isGone)
    {
        var entries = (int)ListNeighbours(variable, double.PositiveInfinity);
        neighbours.Sort();
        int[] scope = [.. neighbours];
        var uses = incidence[variable];
        var parts = new ScoreTable[uses.Length + 1];
        parts[0] = new([variable], MemoryMarshal.Cast<double, MaxPlus>(field.Own(variable)).ToArray());
        for (var index = 0; index < uses.Length; index++)
        {
            parts[index + 1] = field.Tables[uses[index].Table];
            isGone[uses[index].Table] = true;
        }
        var values = new MaxPlus[entries];
        Combination.Maximise(parts, [variable, .. scope], new(scope, values), field.Sizes, effort);
        field.Add(scope, values);
        field.Own(variable).Clear();
        field.Fix(variable, 0);

        buckets.Add(new(variable, parts));
        foreach (var part in parts)
            bucketBytes += (sizeof(double) * part.Values.LongLength) + ScoreField.OverheadBytes;
        entriesLeft -= entries;
        prices[variable] = double.PositiveInfinity;
        foreach (var other in scope)
            prices[other] = double.NaN;
    }
}
