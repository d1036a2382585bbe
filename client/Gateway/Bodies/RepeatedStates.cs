using CfdCluster.Core.Queries;

namespace CfdCluster.Gateway.Bodies;

/// <summary>
/// A list of states can name one state millions of times in two bytes each. Sent on as it is, it would triple in size
/// and be read again by a silo.
/// </summary>
internal static class RepeatedStates
{
    private const int LongList = 64;

    /// <summary>The same input, with each long list of states naming each state once.</summary>
    public static Input? Drop(Input? input) =>
        input is Evidence evidence && evidence.Observations.Any(IsLongList)
            ? new Evidence([.. evidence.Observations.Select(Shorten)])
            : input;

    /// <summary>Where likelihoods differ the last counts, so only lists that have none are shortened.</summary>
    private static bool IsLongList(Observation observation) =>
        observation.States.Length > LongList && Array.TrueForAll(observation.States, state => state.Likelihood == 1);

    private static Observation Shorten(Observation observation)
    {
        HashSet<string> seen = [];
        return IsLongList(observation)
            ? observation with { States = [.. observation.States.Where(state => seen.Add(state.State))] }
            : observation;
    }
}
