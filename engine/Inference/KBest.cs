using System.Text.Json;
using CfdCluster.Core.Plans;
using CfdCluster.Core.Queries;

namespace CfdCluster.Inference;

/// <summary>
/// The K structures of greatest weight, best first, from the forest of Viterbi values.
/// </summary>
/// <remarks>
/// A partial structure's loss is the sum, over its choices, of how far each falls below that node's best. Taking the
/// best branch at every pending node adds no loss. So the candidate with the least loss, finished in that way, is the
/// next best structure. Each choice on the way leaves one new candidate: the same node with its next branch.
/// </remarks>
internal sealed class KBest : InferenceTask
{
    public override string Name => "top";

    public override ResultField Field { get; } = new("top", JsonValueKind.Array, "The best few, each shaped like best");

    /// <summary>Finds this many structures, or all if there are fewer. The forest must have at least one.</summary>
    public static List<IStructure> Find(Forest forest, int count)
    {
        List<IStructure> found = [];
        var candidates = new Candidates();
        candidates.Add(new(forest.Start, Rank: 0, LossBefore: 0), loss: 0, order: 0);
        while (found.Count < count && candidates.TryTake(out var candidate, out var loss))
        {
            found.Add(Complete(forest, candidate, loss, candidates));
            candidates.Prune(wanted: count - found.Count);
        }
        return found;
    }

    public override bool IsAsked(Query query) => query.Options.Top > 0;

    public override Pass[] Passes(Query query) => [new(Semiring.Max, HasForest: true)];

    public override long Bytes(Plan plan) => Forest.BytesFor(plan, plan.Query.Options.Top);

    public override Result Read(FinishedPass pass, Result result) =>
        With(Find(pass.OpenForest(), pass.Query.Options.Top), result);

    public override void WriteJson(Utf8JsonWriter writer, Result result) =>
        StructureOutput.WriteList(writer, Field.Name, result.Shape, result.Structures.Top);

    public override Result ReadJson(JsonElement value, Result result) =>
        With(StructureOutput.ReadList(value, result.Shape), result);

    public override void Show(IReport report, Input? input, Result result) =>
        StructureOutput.ShowList(report, Field.Name, result.Shape, result.Structures.Top);

    private static Result With(List<IStructure> top, Result result) =>
        result with
        {
            Structures = result.Structures with { Top = top },
        };

    /// <summary>Takes the candidate's branch, and then the best branch at every node that is left.</summary>
    private static IStructure Complete(Forest forest, Candidate candidate, double loss, Candidates candidates)
    {
        var next = candidate;
        while (next.Partial.Pending is { } pending)
        {
            var branches = forest.BranchesOf(pending.Node);
            if (next.Rank + 1 < branches.Count)
            {
                var shortfall = Math.Max(0, branches[0].Score - branches[next.Rank + 1].Score);
                candidates.Add(next with { Rank = next.Rank + 1 }, next.LossBefore + shortfall, forest.Steps);
            }
            next = new(forest.Take(next.Partial, ref branches[next.Rank]), Rank: 0, LossBefore: loss);
        }
        return forest.Finish(next.Partial);
    }

    /// <summary>A partial structure, its loss so far, and the rank of the branch that it is to take next.</summary>
    private readonly record struct Candidate(PartialStructure Partial, int Rank, double LossBefore);

    /// <summary>
    /// The candidates by their loss. Of two with equal loss, the one that was made first comes first.
    /// </summary>
    private sealed class Candidates
    {
        private readonly PriorityQueue<Candidate, (double Loss, long Order)> queue = new();
        private double hopelessLoss = double.PositiveInfinity;

        public void Add(Candidate candidate, double loss, long order)
        {
            if (loss < hopelessLoss)
                queue.Enqueue(candidate, (loss, order));
        }

        public bool TryTake(out Candidate candidate, out double loss)
        {
            var isFound = queue.TryDequeue(out candidate, out var priority);
            loss = priority.Loss;
            return isFound;
        }

        /// <summary>
        /// Each candidate gives a structure of its own, so one that is behind as many as are still wanted is never
        /// reached. Dropping those takes time, so it is done only when they are the great majority.
        /// </summary>
        public void Prune(int wanted)
        {
            if (wanted == 0 || queue.Count <= 3 * wanted)
                return;
            var best = new (Candidate Candidate, (double Loss, long Order) Priority)[wanted];
            foreach (ref var kept in best.AsSpan())
                queue.TryDequeue(out kept.Candidate, out kept.Priority);
            queue.Clear();
            queue.EnqueueRange(best);
            hopelessLoss = best[^1].Priority.Loss;
        }
    }
}
