using System.Text.Json;
using CfdCluster.Core.Plans;
using CfdCluster.Core.Queries;

namespace CfdCluster.Inference;

/// <summary>Every marginal at once, by the inside-outside algorithm (the paper's Theorem 2).</summary>
internal sealed class Marginals : InferenceTask
{
    public override string Name => "marginals";

    public override string[] Aliases => ["MAR"];

    public override Tasks Flag => Tasks.Marginals;

    public override ResultField Field { get; } =
        new("marginals", JsonValueKind.Undefined, "A list of spans, or probabilities by variable");

    public override Pass[] Passes(Query query) => [new(Semiring.Sum, HasOutside: true)];

    public override Result Read(FinishedPass pass, Result result) => pass.Plan.WithMarginals(result, pass.Answers);

    public override void WriteJson(Utf8JsonWriter writer, Result result) =>
        result.Shape.WriteMarginals(writer, Field.Name, result);

    public override Result ReadJson(JsonElement value, Result result) => result.Shape.ReadMarginals(value, result);

    public override void Show(IReport report, Input? input, Result result) =>
        report.Table(Name, result.Shape.MarginalsAsTable(result, input, report));
}
