using CfdCluster.Formats;
using CfdCluster.Planning;

namespace CfdCluster.Contracts;

/// <summary>The caller's side of a query.</summary>
internal static class QueryClient
{
    public static Task<Answer> Ask(this IGrainFactory grains, QuerySpec query, CancellationToken cancellation) =>
        Retries.Run(
            async () =>
            {
                var grain = grains.GetGrain<IQueryGrain>(Guid.NewGuid());
                while (true)
                    if (await grain.Ask(query, cancellation) is { } answer)
                        return answer;
            },
            cancellation
        );

    /// <summary>
    /// One line's result as JSON, with its number. A bad or refused input's result has the status <c>error</c>.
    /// </summary>
    public static async Task<byte[]> AskLine(
        this IGrainFactory grains,
        ModelRef model,
        ModelKind kind,
        Query query,
        InputLine line,
        CancellationToken cancellation
    )
    {
        try
        {
            if (line.Input is null)
                return Error(line.Fault!);
            return ResultJson.Amend(
                (await grains.Ask(QuerySpec.Of(model, query with { Input = line.Input }), cancellation)).Json,
                line.Number,
                id: line.Id
            );
        }
        catch (FaultException fault) when (fault.Kind is Fault.BadInput or Fault.Refused)
        {
            return Error(fault.Message);
        }

        byte[] Error(string message) =>
            ResultJson.Write(ResultJson.Error(kind, message) with { Line = line.Number, Id = line.Id }).ToArray();
    }
}
