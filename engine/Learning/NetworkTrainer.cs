using System.Collections.Concurrent;
using CfdCluster.Fields;
using CfdCluster.Formats;
using CfdCluster.Planning;
using CfdCluster.Semirings;

namespace CfdCluster.Learning;

/// <summary>
/// EM for a Bayesian network. Rows go through the lanes as in a batch, with the terms open: a term has no axis for the
/// row, so its share of Z comes out already summed over the rows.
/// </summary>
internal sealed class NetworkTrainer : Trainer
{
    private readonly Field network;
    private readonly int[] firstEntries;
    private readonly ConcurrentDictionary<int, CaseTree> trees = new();
    private Order? order;

    public NetworkTrainer(Field given)
    {
        if (!given.IsNetwork)
            throw new InputException(
                "only a Bayesian network can be trained: each variable must be the last of one table, with no cycle"
            );
        network = given;
        firstEntries = new int[given.Terms.Count + 1];
        for (var term = 0; term < given.Terms.Count; term++)
            firstEntries[term + 1] = firstEntries[term] + given.Terms[term].Table.Weights.Length;
        network = (Field)Reweigh([.. given.Terms.SelectMany(term => term.Table.Weights)]);
    }

    public override int Parameters => firstEntries[^1];

    public override ExpectedCounts Expect(IReadOnlyList<InputLine> lines, double mostCells, Work work)
    {
        int[][] scopes = [.. network.Terms.Select(term => term.Table.Scope)];
        order ??= new OrderSearch(network.Sizes, scopes, work).Search(null, 1L << 30);
        Query.CheckQuota(order.Cells, mostCells);
        if (order.Cells * 32 > work.Memory || order.Cells > 1 << 30)
            throw FieldPlanner.TooWide(
                order.Width,
                order.Cells,
                order.Cells * 32,
                "training needs every layer at once"
            );
        var (rows, counts) = (
            (int)Math.Clamp(Math.Min(work.Memory / 32, 1 << 22) / order.Cells, 1, RowBatch.Rows),
            new ExpectedCounts(Parameters)
        );
        int[] sizes = [.. network.Sizes, rows];
        var tree = trees.GetOrAdd(rows, _ =>
            new(
                sizes,
                [.. scopes, .. network.Sizes.Select((_, variable) => new[] { variable, sizes.Length - 1 })],
                order.Variables,
                work,
                openTerms: scopes.Length
            )
        );
        using var reservation = work.Reserve((long)tree.Cells * 32);
        foreach (var batch in lines.Chunk(rows))
            Add(batch, tree, sizes, counts, work);
        return counts;
    }

    protected override Model Reweigh(double[] counts) =>
        new Field(
            network.Variables,
            network.Terms.Select(
                (term, index) =>
                {
                    var (size, weights) = (
                        network.Sizes[term.Table.Scope[^1]],
                        counts[firstEntries[index]..firstEntries[index + 1]]
                    );
                    for (var row = 0; row < weights.Length; row += size)
                    {
                        var total = weights.Skip(row).Take(size).Sum();
                        for (var entry = row; entry < row + size; entry++)
                            weights[entry] = total > 0 ? weights[entry] / total : term.Table.Weights[entry];
                    }
                    return new Term(new Table(term.Table.Scope, weights));
                }
            )
        );

    private void Add(InputLine[] batch, CaseTree tree, int[] sizes, ExpectedCounts counts, Work work)
    {
        var (rows, faults) = (sizes[^1], new string?[batch.Length]);
        var likelihoods = Array.ConvertAll(network.Sizes, size => Enumerable.Repeat(1.0, size * rows).ToArray());
        for (var row = 0; row < batch.Length; row++)
        {
            try
            {
                foreach (
                    var observation in (
                        (Evidence?)batch[row].Input ?? throw new InputException(batch[row].Fault!)
                    ).Observations
                )
                {
                    var variable = network.Vocabulary.Find(observation.Variable);
                    var given = observation.Over(network.Variables[variable].StateIndex, sizes[variable]);
                    for (var state = 0; state < given.Length; state++)
                        likelihoods[variable][(state * rows) + row] *= given[state];
                }
            }
            catch (InputException fault)
            {
                faults[row] = fault.Message;
            }
        }

        Table[] tables =
        [
            .. network.Terms.Select(term => term.Table),
            .. likelihoods.Select((weights, variable) => new Table([variable, sizes.Length - 1], weights)),
        ];
        var sweep = new RegionSweep(new(new(sizes, tables, []), tree), Semiring.Sum, [], ownsLayers: true, work)
        {
            OnTermShares = Count,
        };
        var (root, seed) = (sweep.Ascend(tree.Nodes[^1], _ => true), new double[rows]);
        for (var row = 0; row < batch.Length; row++)
        {
            if (
                (faults[row] ?? (double.IsFinite(root.LogAt(row)) ? null : "the row is impossible under the model")) is
                { } fault
            )
                counts.Skip(batch[row], fault);
            else
                (seed[row], counts.LogLikelihood, counts.Used) = (
                    1,
                    counts.LogLikelihood + root.LogAt(row),
                    counts.Used + 1
                );
        }
        sweep.Descend(new(tree.Nodes, []), new(seed, []));

        void Count(int term, Real[] shares)
        {
            for (var entry = 0; entry < shares.Length; entry++)
                counts.Values[firstEntries[term] + entry] += shares[entry].Value;
        }
    }
}
