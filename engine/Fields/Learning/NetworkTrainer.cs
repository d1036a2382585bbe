using CfdCluster.Compute;
using CfdCluster.Core;
using CfdCluster.Core.Queries;
using CfdCluster.Fields.Dense;
using CfdCluster.Fields.Ordering;
using CfdCluster.Fields.Reducing;
using CfdCluster.Semirings;

namespace CfdCluster.Fields.Learning;

/// <summary>
/// EM for a Bayesian network. The parameters are the entries of its tables, and an entry's expected count is its share
/// of Z, summed over the rows.
/// </summary>
internal sealed class NetworkTrainer : Trainer
{
    private const string Impossible = "the row is impossible under the model";
    private const int BytesPerOperation = 32;

    /// <summary>A sweep takes as many rows as keep it within this, so that its layers stay in the caches.</summary>
    private const int MostOperationsInASweep = 1 << 22;

    /// <summary>
    /// Each iteration makes a new network of the same shape, which a silo compiles afresh from the store. So the orders
    /// are kept outside any one of them.
    /// </summary>
    private static readonly OrderCache Orders = new(mostSteps: 1L << 30, mostOrders: 16);

    private readonly Field network;

    /// <summary>Where each table begins among the parameters, and then the number of parameters.</summary>
    private readonly int[] firstEntries;

    private volatile EliminationOrder? order;
    private volatile RowLanes? lanes;

    public NetworkTrainer(Field given)
    {
        if (!given.IsNetwork())
            throw new InputException($"only a Bayesian network can be trained: {BayesianNetwork.Rule}");
        firstEntries = new int[given.Terms.Count + 1];
        for (var term = 0; term < given.Terms.Count; term++)
            firstEntries[term + 1] = firstEntries[term] + given.Terms[term].Table.Weights.Length;
        network = given.Normalise();
    }

    public override int Parameters => firstEntries[^1];

    public override int InputsAtOnce => RowLanes.MostRows;

    public EliminationOrder Order(Work work) => order ??= Orders.Find(network.Sizes, [.. network.Scopes], null, work);

    public override ExpectedCounts Expect(IReadOnlyList<InputLine> lines, double mostOperations, Work work)
    {
        var lanes = Lanes(mostOperations, work);
        var counts = new ExpectedCounts(Parameters);
        using var reservation = work.Reserve((long)lanes.Operations * BytesPerOperation);
        foreach (var rows in lines.Chunk(lanes.Rows))
        {
            var sums = lanes.Sum(Array.ConvertAll(rows, row => (Evidence?)row.Input), goesDown: true, Count, work);
            for (var row = 0; row < rows.Length; row++)
            {
                if (double.IsFinite(sums.LogZ[row]))
                    counts.Use(sums.LogZ[row]);
                else
                    counts.Skip(rows[row], rows[row].Fault ?? sums.Faults[row] ?? Impossible);
            }
        }
        return counts;

        void Count(int term, Real[] shares)
        {
            for (var entry = 0; entry < shares.Length; entry++)
                counts.Values[firstEntries[term] + entry] += shares[entry].Value;
        }
    }

    protected override Model Reweigh(double[] counts) =>
        network.WithRowsLike(term => counts[firstEntries[term]..firstEntries[term + 1]]);

    private RowLanes Lanes(double mostOperations, Work work)
    {
        var (variables, operations, width, _) = Order(work);
        Query.CheckQuota(operations, mostOperations);
        var bytes = operations * BytesPerOperation;
        var lacksMemory = bytes > work.Memory;
        if (lacksMemory || operations > 1 << 30)
            throw FieldProblem.TooWide(width, operations, bytes, "training needs every layer at once", lacksMemory);
        var affordable = Math.Min(work.Memory / BytesPerOperation, MostOperationsInASweep);
        var rows = (int)Math.Clamp(affordable / operations, 1, RowLanes.MostRows);
        if (lanes is { } known && known.Rows == rows)
            return known;
        var made = new RowLanes(network.Vocabulary, ReducedField.Of(network), variables, rows, opensTerms: true, work);
        lanes = made;
        return made;
    }
}
