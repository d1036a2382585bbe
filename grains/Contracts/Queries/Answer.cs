using CfdCluster.Inference;

namespace CfdCluster.Contracts.Queries;

/// <summary>A result as JSON, with no line number.</summary>
[GenerateSerializer, Immutable, Alias("Answer")]
internal sealed record Answer(byte[] Json)
{
    public static Answer Of(Result result) => new(ResultJson.Write(result).ToArray());

    public Answer With(QueryStats stats) => new(ResultJson.Amend(Json, null, stats));
}
