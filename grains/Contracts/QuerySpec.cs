using CfdCluster.Formats;
using CfdCluster.Grammars;
using CfdCluster.Planning;

namespace CfdCluster.Contracts;

/// <summary>One version of one tenant's model. Messages carry this, never the model.</summary>
[GenerateSerializer, Immutable]
internal sealed record ModelRef(string Tenant, string Hash);

/// <summary>All of a query but its model and its input.</summary>
[GenerateSerializer, Immutable]
internal sealed record QueryOptions(Tasks Tasks, long SplitCells, double MinMarginal = SolveOptions.DefaultMinMarginal, bool WantsStats = false)
{
    public Query For(Input input) => new(input, Tasks) { Split = new(SplitCells), MinMarginal = MinMarginal, WantsStats = WantsStats };

    public static QueryOptions Of(Query query) => new(query.Tasks, query.Split.Cells, query.MinMarginal, query.WantsStats);
}

/// <summary>A query as it travels. The input is one object of a <c>.jsonl</c> file.</summary>
[GenerateSerializer, Immutable]
internal sealed record QuerySpec(ModelRef Model, string Input, QueryOptions Options, int[]? Order = null)
{
    public static QuerySpec Of(ModelRef model, Query query) => new(model, InputJson.Write(query.Input), QueryOptions.Of(query));

    public Query For(Model model) => Options.For(InputJson.Read(Input, isSentence: model is Grammar)) with { Order = Order };
}

/// <summary>A result as JSON, with no line number.</summary>
[GenerateSerializer, Immutable]
internal sealed record Answer(byte[] Json)
{
    public static Answer Of(Result result) => new(ResultJson.Write(result).ToArray());

    public Answer With(QueryStats stats) => new(ResultJson.Amend(Json, null, stats));
}

/// <summary>A fault in the query itself, which no retry would mend.</summary>
[GenerateSerializer]
internal sealed class QueryFaultException(string message, bool isRefusal) : Exception(message)
{
    [Id(0)]
    public bool IsRefusal { get; } = isRefusal;

    public static QueryFaultException Of(Exception failure) => new(failure.Message, failure is RefusedException);

    public CfdException ToEngine() => IsRefusal ? new RefusedException(Message) : new InputException(Message);
}
