namespace CfdCluster.Fields.Bounds.Scores;

/// <summary>One state of one variable.</summary>
internal readonly record struct Choice(int Variable, int State);

/// <summary>A state for each variable of some field, and the score of them all.</summary>
internal sealed record ScoredStates(double Score, int[] States);

/// <summary>The best few of some assignments, best first. Of equal ones, the earliest stay.</summary>
/// <param name="capacity">How many are wanted.</param>
/// <param name="floor">The score that one must pass while there are fewer than that.</param>
internal sealed class Shortlist(int capacity, double floor)
{
    public List<ScoredStates> Items { get; } = [];

    public bool IsFull => Items.Count == capacity;

    /// <summary>The score that another assignment must pass.</summary>
    public double Floor => IsFull ? Items[^1].Score : floor;

    /// <summary>Adds an assignment that passes the floor, which may push out the last.</summary>
    public void Add(ScoredStates item)
    {
        if (IsFull)
            Items.RemoveAt(capacity - 1);
        var place = Items.Count;
        while (place > 0 && Items[place - 1].Score < item.Score)
            place--;
        Items.Insert(place, item);
    }
}

/// <summary>
/// The changes that led from the first field to a smaller one, latest first. Branches share its tail.
/// </summary>
/// <param name="earlier">The changes before this one.</param>
/// <param name="bytes">The memory of this change alone.</param>
internal abstract class Trail(Trail? earlier, long bytes)
{
    private readonly Trail? earlier = earlier;

    /// <summary>The memory of this change and all earlier ones.</summary>
    public long Bytes { get; } = bytes + (earlier?.Bytes ?? 0);

    /// <summary>Turns assignments of the latest field into the best of the first field's that they stand for.</summary>
    public static void Restore(Trail? trail, Shortlist assignments, Effort effort)
    {
        for (var change = trail; change is not null; change = change.earlier)
            change.Undo(assignments, effort);
    }

    /// <summary>What a state of the latest field was called at an earlier point of the trail.</summary>
    public static Choice Restore(Trail? trail, Trail? until, Choice choice)
    {
        for (var change = trail; change != until; change = change.earlier)
            choice = change!.Undo(choice);
        return choice;
    }

    protected abstract void Undo(Shortlist assignments, Effort effort);

    protected virtual Choice Undo(Choice choice) => choice;
}
