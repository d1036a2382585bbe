using CfdCluster.Compute;
using CfdCluster.Core.Queries;
using CfdCluster.Fields.Bounds.Shrinking;
using CfdCluster.Fields.Dense;
using CfdCluster.Fields.Ordering;
using CfdCluster.Fields.Reducing;
using CfdCluster.Semirings;

namespace CfdCluster.Fields.Bounds;

/// <summary>
/// Sums some variables out of a field, which turns marginal MAP into the best assignment of what is left. That may be
/// as wide as it likes, but the sums must be narrow.
/// </summary>
internal static class SummingOut
{
    private const double MostOperations = 1 << 26;
    private const long StepsForOrder = 1 << 20;

    /// <summary>A wide number, the weight that it becomes, and room for the rest of the query.</summary>
    private const int BytesPerEntry = 64;

    /// <summary>A double holds e^±this with all its bits.</summary>
    private const double LargestLog = 700;

    /// <summary>
    /// The field in which each summed variable has one state and no table; or null if that costs too much.
    /// </summary>
    public static ReducedField? TryApply(ReducedField field, bool[] isSummed, Query query, Work work)
    {
        var hasSummed = field.Tables.ToLookup(table => Array.Exists(table.Scope, variable => isSummed[variable]));
        var scopes = hasSummed[true].Select(table => table.Scope).ToArray();
        var isLast = Array.ConvertAll(isSummed, summed => !summed);
        var found = new OrderSearch(field.Sizes, scopes, work, isLast).Search(null, StepsForOrder);
        int[] order = [.. found.Variables.Where(variable => isSummed[variable])];
        if (order.Length < isSummed.Count(true))
            return null;

        var buckets = new WaitingTables(order, field.Sizes.Length);
        foreach (var table in hasSummed[true])
            buckets.Add(new(table.Scope, Array.ConvertAll(table.Weights, WideReal.FromWeight)));
        var operationsLeft = Math.Min(MostOperations, query.MostOperations);
        var entriesLeft = (double)query.Budget / BytesPerEntry;
        foreach (var variable in order)
        {
            var parts = buckets.Take(variable);
            int[] scope = [.. parts.SelectMany(part => part.Scope).Distinct().Where(other => other != variable)];
            var entries = Table.Entries(scope, field.Sizes);
            operationsLeft -= entries * field.Sizes[variable];
            entriesLeft -= entries;
            if (Math.Min(operationsLeft, entriesLeft) < 0)
                return null;
            buckets.Add(Sum(parts, variable, scope, field.Sizes, work));
        }
        int[] sizes = [.. field.Sizes.Select((size, variable) => isSummed[variable] ? 1 : size)];
        return new(sizes, [.. hasSummed[false], .. buckets.Rest.SelectMany(AsTables)], field.Origins);
    }

    private static WideTable Sum(List<WideTable> parts, int variable, int[] scope, int[] sizes, Work work)
    {
        work.Checkpoint();
        int[] axes = [variable, .. scope];
        var sums = new WideReal[(int)Table.Entries(scope, sizes)];
        Operand<WideReal>[] inputs = [.. parts.Select(part => Combination.Over(axes, part.Scope, part.Values, sizes))];
        var axisSizes = Array.ConvertAll(axes, axis => sizes[axis]);
        Contraction<WideReal>.Run(axisSizes, WideReal.One, inputs, [Combination.Over(axes, scope, sums, sizes)], work);
        return new(scope, sums);
    }

    /// <summary>Weights beyond the range of doubles become the product of k equal tables of their k-th roots.</summary>
    private static IEnumerable<Table> AsTables(WideTable table)
    {
        var logs = Array.ConvertAll(table.Values, value => value.Log);
        var largest = logs.Where(double.IsFinite).Select(Math.Abs).DefaultIfEmpty().Max();
        var copies = 1 + (int)(largest / LargestLog);
        return Enumerable.Repeat(new Table(table.Scope, Array.ConvertAll(logs, log => Math.Exp(log / copies))), copies);
    }

    private sealed record WideTable(int[] Scope, WideReal[] Values);

    /// <summary>Each table waits for the first of its variables to be summed.</summary>
    private sealed class WaitingTables
    {
        private readonly int[] ranks;
        private readonly List<WideTable>?[] waiting;

        public WaitingTables(int[] order, int variables)
        {
            ranks = new int[variables];
            Array.Fill(ranks, order.Length);
            for (var rank = 0; rank < order.Length; rank++)
                ranks[order[rank]] = rank;
            waiting = new List<WideTable>?[order.Length + 1];
        }

        /// <summary>The tables that have no summed variable.</summary>
        public List<WideTable> Rest => waiting[^1] ?? [];

        public void Add(WideTable table)
        {
            var first = table.Scope.Select(variable => ranks[variable]).DefaultIfEmpty(waiting.Length - 1).Min();
            (waiting[first] ??= []).Add(table);
        }

        public List<WideTable> Take(int variable)
        {
            var tables = waiting[ranks[variable]] ?? [];
            waiting[ranks[variable]] = null;
            return tables;
        }
    }
}
