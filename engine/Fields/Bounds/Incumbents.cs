using CfdCluster.Fields.Bounds.Scores;

namespace CfdCluster.Fields.Bounds;

/// <summary>The best assignments that a search has found, and the floor that another must pass to be wanted.</summary>
/// <param name="wanted">How many assignments are wanted.</param>
/// <param name="floor">The floor while there are fewer than that.</param>
/// <param name="tolerance">How far above an assignment's score another still counts as a tie.</param>
internal sealed class Incumbents(int wanted, double floor, double tolerance)
{
    private readonly Shortlist found = new(wanted, floor);

    public bool WantsOnlyOne => wanted == 1;

    public bool IsFull => found.IsFull;

    public double Floor { get; private set; } = floor;

    /// <summary>The assignments, best first.</summary>
    public IReadOnlyList<ScoredStates> All => found.Items;

    public ScoredStates? Best => All.Count > 0 ? All[0] : null;

    /// <summary>Incumbents for a part of the search that has a floor of its own.</summary>
    public Incumbents Above(double floor) => new(wanted, floor, tolerance);

    /// <summary>
    /// Takes what passes the floor, of all that an assignment of the trail's latest field stands for.
    /// </summary>
    public void Offer(double score, int[] states, Trail? trail, Effort effort)
    {
        if (score <= Floor)
            return;
        var restored = new Shortlist(wanted, Floor);
        restored.Add(new(score, [.. states]));
        Trail.Restore(trail, restored, effort);
        foreach (var assignment in restored.Items)
        {
            if (assignment.Score > Floor && !Has(assignment))
                found.Add(assignment);
            if (found.IsFull)
                Floor = found.Floor + tolerance;
            effort.Spend(All.Count);
        }
    }

    private bool Has(ScoredStates assignment) =>
        found.Items.Exists(known => known.Score == assignment.Score && known.States.SequenceEqual(assignment.States));
}
