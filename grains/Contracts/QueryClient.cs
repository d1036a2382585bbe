namespace CfdCluster.Contracts;

/// <summary>The caller's side of a query.</summary>
internal static class QueryClient
{
    /// <exception cref="CfdException">The input is bad, or the query is refused.</exception>
    public static async Task<Answer> Ask(this IGrainFactory grains, QuerySpec query, CancellationToken cancellation)
    {
        try
        {
            return await Retries.Run(async () =>
            {
                var grain = grains.GetGrain<IQueryGrain>(Guid.NewGuid());
                while (true)
                    if (await grain.Ask(query, cancellation) is { } answer) return answer;
            }, cancellation);
        }
        catch (QueryFaultException fault)
        {
            throw fault.ToEngine();
        }
    }
}
