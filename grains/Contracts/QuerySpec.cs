using CfdCluster.Core;
using CfdCluster.Core.Queries;
using CfdCluster.Inference;

namespace CfdCluster.Contracts;

/// <summary>One version of one tenant's model. Messages carry this, never the model.</summary>
[GenerateSerializer, Immutable, Alias("ModelRef")]
internal sealed record ModelRef(string Tenant, string Hash);

/// <summary>
/// A query as it travels. The input is one object of a <c>.jsonl</c> file. The
/// query's grain sets the budget, the order and whether the query must stay whole, so that all silos make one plan.
/// </summary>
[GenerateSerializer, Immutable, Alias("QuerySpec")]
internal sealed record QuerySpec(
    ModelRef Model,
    string Input,
    NamedOptions Options,
    bool WantsStats,
    double MostOperations,
    string? Trace,
    int[]? Order = null,
    bool WantsDetails = false,
    long Memory = 0,
    bool IsWhole = false
)
{
    public static QuerySpec Of(ModelRef model, Query query) =>
        new(
            model,
            query.Input.ToJson(),
            NamedOptions.Of(query with { WantsStats = false }),
            query.WantsStats,
            query.MostOperations,
            System.Diagnostics.Activity.Current?.Id
        );

    /// <summary>The query, without stats: those are for its grain to add.</summary>
    public Query For(Model model)
    {
        var query = Options.Read(model.Kind);
        return query with
        {
            Input = InputReader.ReadJson(model.Kind, Input),
            Split = IsWhole ? Split.None : query.Split,
            MostOperations = MostOperations,
            Memory = Memory,
            Order = Order,
        };
    }
}

/// <summary>A result as JSON, with no line number.</summary>
[GenerateSerializer, Immutable, Alias("Answer")]
internal sealed record Answer(byte[] Json)
{
    public static Answer Of(Result result) => new(ResultJson.Write(result).ToArray());

    public Answer With(QueryStats stats) => new(ResultJson.Amend(Json, null, stats));
}
