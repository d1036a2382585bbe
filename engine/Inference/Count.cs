using System.Globalization;
using System.Numerics;
using System.Text.Json;
using CfdCluster.Core.Plans;
using CfdCluster.Core.Queries;
using CfdCluster.Semirings;

namespace CfdCluster.Inference;

/// <summary>The number of structures of nonzero weight: the inside algorithm with every such weight set to 1.</summary>
internal sealed class Count : InferenceTask
{
    public override string Name => "count";

    public override Tasks Flag => Tasks.Count;

    public override ResultField Field { get; } =
        new("count", JsonValueKind.String, "The number of structures in decimal, or 'infinite'");

    public override Pass[] Passes(Query query) => [new(Semiring.Count)];

    public override Result Read(FinishedPass pass, Result result)
    {
        var count = pass.Total.Value<BigCount>();
        return result with { Count = new(count.IsInfinite ? null : count.Value) };
    }

    public override Result ReadNoStructure(Query query, Result result) =>
        IsAsked(query) ? result with { Count = new(0) } : result;

    public override void WriteJson(Utf8JsonWriter writer, Result result)
    {
        if (result.Count is { } count)
            writer.WriteString(Field.Name, count.ToString());
    }

    public override Result ReadJson(JsonElement value, Result result)
    {
        var text = value.GetString()!;
        var isInfinite = text == StructureCount.InfiniteText;
        return result with { Count = new(isInfinite ? null : BigInteger.Parse(text, CultureInfo.InvariantCulture)) };
    }

    public override void Show(IReport report, Input? input, Result result)
    {
        if (result.Count is { } count)
            report.Line(Name, count.ToString());
    }
}
