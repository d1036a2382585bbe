using CfdCluster.Contracts.Monitoring;
using CfdCluster.Contracts.Queries;
using CfdCluster.Core.Plans;

namespace CfdCluster.Grains.Queries;

/// <summary>Tells a caller who asks how many subdiagrams a query had, which were computed, and where.</summary>
internal static class Stats
{
    public static bool AreWanted(QuerySpec query) => query.WantsStats || query.WantsDetails;

    /// <summary>The answer that one silo gave, with its stats if the query wants them.</summary>
    public static Answer AddToWhole(QuerySpec query, WholeReply whole)
    {
        if (!AreWanted(query))
            return whole.Answer!;
        var subdiagrams = Enumerable.Repeat(new Placed("whole query", whole.IsComputed, whole.Silo), whole.Subdiagrams);
        return whole.Answer!.With(Of(query, [.. subdiagrams]));
    }

    public static QueryStats OfDivided(QuerySpec query, Plan plan, SiloAddress[] owners, HashSet<int> computed)
    {
        var subdiagrams = owners.Select((silo, index) => new Placed(plan.Name(index), computed.Contains(index), silo));
        return Of(query, [.. subdiagrams]);
    }

    private static QueryStats Of(QuerySpec query, Placed[] subdiagrams)
    {
        var computed = subdiagrams.Count(subdiagram => subdiagram.IsComputed);
        var silos = subdiagrams.DistinctBy(subdiagram => subdiagram.Silo).Count();
        var stats = new QueryStats(subdiagrams.Length, computed, silos);
        if (!query.WantsDetails)
            return stats;
        var details = Array.ConvertAll(subdiagrams, one => (one.Name, one.IsComputed, Telemetry.SiloName(one.Silo)));
        return stats with { Details = details };
    }

    private readonly record struct Placed(string Name, bool IsComputed, SiloAddress Silo);
}
