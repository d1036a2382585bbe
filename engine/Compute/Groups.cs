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
        // This is a counting sort. Each group's size is kept two places on, so that after the running sum
        // starts[key + 1] is where that group starts. Filling the group then moves it on to where the next one starts.
        starts = new int[keys + 2];
        for (var member = 0; member < count; member++)
        {
            var key = keyOf(member);
            if (key >= 0)
                starts[key + 2]++;
        }
        for (var key = 2; key < starts.Length; key++)
            starts[key] += starts[key - 1];
        members = new int[starts[^1]];
        for (var member = 0; member < count; member++)
        {
            var key = keyOf(member);
            if (key < 0)
                continue;
            members[starts[key + 1]] = member;
            starts[key + 1]++;
        }
    }

    public ReadOnlySpan<int> this[int key] => members.AsSpan(starts[key], starts[key + 1] - starts[key]);
}
