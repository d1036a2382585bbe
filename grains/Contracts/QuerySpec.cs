using CfdCluster.Formats;
using CfdCluster.Grammars;
using CfdCluster.Planning;

namespace CfdCluster.Contracts;

/// <summary>One version of one tenant's model. Messages carry this, never the model.</summary>
[GenerateSerializer, Immutable]
internal sealed record ModelRef(string Tenant, string Hash);

/// <summary>
/// A query as it travels. The input is one object of a <c>.jsonl</c> file, and the options are a query string.
/// </summary>
[GenerateSerializer, Immutable]
internal sealed record QuerySpec(
    ModelRef Model,
    string Input,
    string Options,
    bool WantsStats,
    double MostCells,
    string? Trace,
    int[]? Order = null,
    bool WantsRegions = false
)
{
    public static QuerySpec Of(ModelRef model, Query query) =>
        new(
            model,
            InputJson.Write(query.Input),
            QueryParameters.Write(query with { WantsStats = false }),
            query.WantsStats,
            query.MostCells,
            System.Diagnostics.Activity.Current?.Id
        );

    /// <summary>The query, without stats: those are for its grain to add.</summary>
    public Query For(Model model) =>
        QueryParameters.Read(model.Vocabulary.Kind, Options) with
        {
            Input = InputJson.Read(Input, model is Grammar),
            MostCells = MostCells,
            Order = Order,
        };
}

/// <summary>A result as JSON, with no line number.</summary>
[GenerateSerializer, Immutable]
internal sealed record Answer(byte[] Json)
{
    public static Answer Of(Result result) => new(ResultJson.Write(result).ToArray());

    public Answer With(QueryStats stats) => new(ResultJson.Amend(Json, null, stats));
}
