namespace CfdCluster.Compute;

/// <summary>
/// The numbers below some count, grouped by a key and in order within each group. A negative key is left out.
/// </summary>
internal sealed class Groups
{
    private readonly int[] starts;
    private readonly int[] members;

    public Groups(int keys, int count, Func<int, int> keyOf)
    {
        starts = new int[keys + 2];
        for (var member = 0; member < count; member++)
            if (keyOf(member) is >= 0 and var key)
                starts[key + 2]++;
        for (var key = 2; key < starts.Length; key++)
            starts[key] += starts[key - 1];
        members = new int[starts[^1]];
        for (var member = 0; member < count; member++)
            if (keyOf(member) is >= 0 and var key)
                members[starts[key + 1]++] = member;
    }

    public ReadOnlySpan<int> this[int key] => members.AsSpan(starts[key], starts[key + 1] - starts[key]);
}
