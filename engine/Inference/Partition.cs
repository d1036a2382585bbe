using System.Text.Json;
using CfdCluster.Core.Plans;
using CfdCluster.Core.Queries;
using CfdCluster.Text;

namespace CfdCluster.Inference;

/// <summary>The partition function, Z = Σ over structures of their weights: the root's inside value.</summary>
internal sealed class Partition : InferenceTask
{
    public override string Name => "z";

    public override string[] Aliases => ["PR"];

    public override Tasks Flag => Tasks.Z;

    public override ResultField Field { get; } =
        new("logZ", JsonValueKind.Number, "The natural log of the total weight; null when that is zero");

    /// <summary>Z costs nothing more where another task needs the sums, so it is then always given.</summary>
    public override bool IsAsked(Query query) =>
        query.Asks(Flag) || Array.Exists(TaskTable.All, task => task != this && NeedsSums(task, query));

    public override Pass[] Passes(Query query) => [new(Semiring.Sum)];

    public override Result Read(FinishedPass pass, Result result) => result with { LogZ = pass.Total.Log };

    public override Result ReadNoStructure(Query query, Result result) =>
        result with { LogZ = double.NegativeInfinity };

    public override void WriteJson(Utf8JsonWriter writer, Result result)
    {
        if (result.LogZ is double.NegativeInfinity)
            writer.WriteNull(Field.Name);
        else if (result.LogZ is { } logZ)
            writer.WriteNumber(Field.Name, logZ);
    }

    public override Result ReadJson(JsonElement value, Result result)
    {
        var logZ = value.ValueKind == JsonValueKind.Null ? double.NegativeInfinity : value.GetDouble();
        return result with { LogZ = logZ };
    }

    public override void Show(IReport report, Input? input, Result result)
    {
        if (result is { Status: Status.Ok, LogZ: { } logZ })
            report.Line("log Z", $"{Wording.SixDecimals(logZ)}  (Z = {Wording.Exponential(logZ)})");
    }

    private static bool NeedsSums(InferenceTask task, Query query) =>
        task.IsAsked(query) && Array.Exists(task.Passes(query), pass => pass.Semiring == Semiring.Sum);
}
