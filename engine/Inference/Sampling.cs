using System.Text.Json;
using CfdCluster.Core.Plans;
using CfdCluster.Core.Queries;

namespace CfdCluster.Inference;

/// <summary>
/// Independent, exact samples, from the forest of sums. From the root down, each node takes a branch with probability
/// in proportion to that branch's weight times its children's inside values.
/// </summary>
internal sealed class Sampling : InferenceTask
{
    public override string Name => "sample";

    public override ResultField Field { get; } =
        new("samples", JsonValueKind.Array, "Exact samples, each shaped like best");

    public override bool IsAsked(Query query) => query.Options.Samples > 0;

    public override Pass[] Passes(Query query) => [new(Semiring.Sum, HasForest: true)];

    public override long Bytes(Plan plan) => Forest.BytesFor(plan, plan.Query.Options.Samples);

    public override Result Read(FinishedPass pass, Result result)
    {
        var forest = pass.OpenForest();
        var random = new Random(Seed(pass.Query));
        var totalsByNode = new Dictionary<long, double[]>();
        List<IStructure> samples = [];
        while (samples.Count < pass.Query.Options.Samples)
            samples.Add(Draw(forest, random, totalsByNode));
        return With(samples, result);
    }

    public override void WriteJson(Utf8JsonWriter writer, Result result) =>
        StructureOutput.WriteList(writer, Field.Name, result.Shape, result.Structures.Samples);

    public override Result ReadJson(JsonElement value, Result result) =>
        With(StructureOutput.ReadList(value, result.Shape), result);

    public override void Show(IReport report, Input? input, Result result) =>
        StructureOutput.ShowList(report, Field.Name, result.Shape, result.Structures.Samples);

    private static Result With(List<IStructure> samples, Result result) =>
        result with
        {
            Structures = result.Structures with { Samples = samples },
        };

    /// <summary>
    /// Samples depend on the user's seed and on the input alone, so they are the same in every process.
    /// </summary>
    private static int Seed(Query query)
    {
        var seed = query.Options.Seed;
        foreach (var letter in query.Input.ToJson())
            seed = (31 * seed) + letter;
        return seed;
    }

    private static IStructure Draw(Forest forest, Random random, Dictionary<long, double[]> totalsByNode)
    {
        var partial = forest.Start;
        while (partial.Pending is { } pending)
        {
            var branches = forest.BranchesOf(pending.Node);
            if (!totalsByNode.TryGetValue(pending.Node, out var totals))
            {
                totals = branches.RunningTotals();
                totalsByNode[pending.Node] = totals;
            }
            var found = Array.BinarySearch(totals, random.NextDouble() * totals[^1]);
            partial = forest.Take(partial, ref branches[found < 0 ? ~found : found]);
        }
        return forest.Finish(partial);
    }
}
