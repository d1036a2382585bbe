using CfdCluster.Formats;
using CfdCluster.Planning;

namespace CfdCluster.Listing;

/// <summary>A structure, as the branch taken at each of its nodes, parents first.</summary>
internal sealed record Derivation(double Log, (long Node, long Choice)[] Steps);

/// <summary>
/// A diagram with its inside values, opened node by node as it is needed. The K best and exact samples are both read
/// from one.
/// </summary>
internal abstract class Forest(Work work)
{
    private readonly Dictionary<long, Branches> opened = [];
    private readonly List<Branch> expanded = [];
    private long steps;

    protected abstract long Root { get; }

    /// <summary>
    /// The best structures, best first; the inside values must be Viterbi's. A partial structure loses what its choices
    /// lose, and the rest can be done at no loss. So each is finished greedily, leaving at every node its next branch
    /// as a candidate.
    /// </summary>
    public List<Derivation> Top(int count)
    {
        List<Derivation> found = [];
        var candidates = new PriorityQueue<Candidate, (double Loss, long Order)>();
        var hopeless = double.PositiveInfinity;
        if (BranchesOf(Root, ranks: true).Count > 0)
            candidates.Enqueue(new(null, new(Root, null), 0, 0), (0, 0));
        while (found.Count < count && candidates.TryDequeue(out var candidate, out var cost))
        {
            var (made, rank, before) = (candidate.Made, candidate.Rank, candidate.Before);
            for (var open = (Open?)candidate.Open; open is not null; (rank, before) = (0, cost.Loss))
            {
                var branches = BranchesOf(open.Node, ranks: true);
                var loss =
                    rank + 1 < branches.Count
                        ? before + Math.Max(0, branches[0].Score - branches[rank + 1].Score)
                        : double.PositiveInfinity;
                if (loss < hopeless)
                    candidates.Enqueue(new(made, open, rank + 1, before), (loss, steps));
                (made, open) = Take(made, open, ref branches[rank]);
            }
            found.Add(Finish(made!));
            if (count - found.Count is > 0 and var wanted && candidates.Count > 3 * wanted)
                hopeless = KeepBest(candidates, wanted);
        }
        return found;
    }

    /// <summary>
    /// Independent draws in proportion to weight; the inside values must be sums. They depend on the seed and the input
    /// alone.
    /// </summary>
    public List<Derivation> Samples(Query query)
    {
        var random = new Random(
            InputJson
                .Write(query.Input)
                .Aggregate(query.Options.Seed.GetHashCode(), (seed, letter) => (31 * seed) + letter)
        );
        var totals = new Dictionary<long, double[]>();
        return
        [
            .. Enumerable
                .Range(0, query.Options.Samples)
                .Select(_ =>
                {
                    Made? made = null;
                    for (Open? open = new(Root, null); open is not null; )
                    {
                        var branches = BranchesOf(open.Node, ranks: false);
                        var running = totals.TryGetValue(open.Node, out var known)
                            ? known
                            : totals[open.Node] = branches.RunningTotals();
                        var index = Array.BinarySearch(running, random.NextDouble() * running[^1]);
                        (made, open) = Take(made, open, ref branches[index < 0 ? ~index : index]);
                    }
                    return Finish(made!);
                }),
        ];
    }

    /// <summary>
    /// Adds a node's branches, in the order in which ties are to break. Those of weight zero may be among them.
    /// </summary>
    protected abstract void Expand(long node, List<Branch> branches);

    /// <summary>The children of a branch that was added without them, as most branches are never taken.</summary>
    protected virtual long[] Children(long node, long choice) => [];

    /// <summary>
    /// Where cycles make the best-looking branch unsafe to follow for ever, the choice of one that is not.
    /// </summary>
    protected virtual long SafeBest(long node, long choice) => choice;

    /// <summary>
    /// Each candidate gives a structure of its own, so one behind as many as are still wanted is never reached. Returns
    /// the loss of the last that is kept.
    /// </summary>
    private static double KeepBest(PriorityQueue<Candidate, (double Loss, long Order)> candidates, int wanted)
    {
        var best = new (Candidate Candidate, (double Loss, long Order) Cost)[wanted];
        foreach (ref var kept in best.AsSpan())
            candidates.TryDequeue(out kept.Candidate, out kept.Cost);
        candidates.Clear();
        candidates.EnqueueRange(best);
        return best[^1].Cost.Loss;
    }

    private static Derivation Finish(Made last)
    {
        var steps = new (long, long)[last.Count];
        for (var made = last; made is not null; made = made.Earlier)
            steps[made.Count - 1] = (made.Node, made.Choice);
        return new(last.Log, steps);
    }

    private (Made, Open?) Take(Made? made, Open open, ref Branch branch)
    {
        if (++steps % 4096 == 0)
            work.Checkpoint();
        if (steps > Limits.ListedNodes || steps > work.Memory / 256)
            throw new RefusedException(
                $"the structures asked for have over {steps - 1:N0} nodes in all, which is the limit or all that the budget holds"
            );
        branch = branch with { Children = branch.Children ?? Children(open.Node, branch.Choice) };
        var rest = open.Rest;
        for (var child = branch.Children.Length - 1; child >= 0; child--)
            rest = new(branch.Children[child], rest);
        return (new(open.Node, branch.Choice, (made?.Log ?? 0) + branch.Log, (made?.Count ?? 0) + 1, made), rest);
    }

    private Branches BranchesOf(long node, bool ranks)
    {
        if (opened.TryGetValue(node, out var branches))
            return branches;
        expanded.Clear();
        Expand(node, expanded);
        expanded.RemoveAll(branch => branch.Score == double.NegativeInfinity);
        opened[node] = branches = new([.. expanded], ranks);
        if (ranks && branches.Count > 1)
            branches.PutFirst(SafeBest(node, branches[0].Choice));
        return branches;
    }

    private readonly record struct Candidate(Made? Made, Open Open, int Rank, double Before);

    /// <summary>The choices so far, and the nodes still to be built. Candidates share their tails.</summary>
    private sealed record Made(long Node, long Choice, double Log, int Count, Made? Earlier);

    private sealed record Open(long Node, Open? Rest);
}
