using CfdCluster.Core.Plans;

namespace CfdCluster.Grains.Subdiagrams;

/// <summary>
/// The flows that have reached one subdiagram. Each parent counts once, and they are summed in a fixed order.
/// </summary>
internal sealed class Inbox(int parents)
{
    private readonly SortedList<int, Flow> flows = [];
    private bool isTaken;

    /// <summary>Returns the sum when the last parent reports, and otherwise null.</summary>
    public Flow? Add(int parent, Flow flow)
    {
        lock (flows)
        {
            if (isTaken || flows.ContainsKey(parent))
                return null;
            flows.Add(parent, flow);
            if (flows.Count < parents)
                return null;
            var sum = flows.Values.Aggregate(Flow.Nothing, (total, next) => total.Plus(next));
            flows.Clear();
            isTaken = true;
            return sum;
        }
    }
}
