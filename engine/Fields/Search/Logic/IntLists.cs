using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace CfdCluster.Fields.Search.Logic;

/// <summary>Many short lists of numbers, end to end in one array.</summary>
internal sealed class IntLists(int[] starts, int[] items)
{
    /// <summary>Where each list begins in <see cref="Items"/>, and then that array's length.</summary>
    public int[] Starts { get; } = starts;

    public int[] Items { get; } = items;

    public int Count => Starts.Length - 1;

    public long Bytes => sizeof(int) * ((long)Starts.Length + Items.Length);

    public ReadOnlySpan<int> this[int list]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Items.AsSpan(Starts[list], Starts[list + 1] - Starts[list]);
    }

    /// <summary>
    /// Groups pairs, each a list's number and then an item. An item that a list has already is dropped.
    /// </summary>
    /// <param name="lists">The number of lists.</param>
    /// <param name="itemLimit">A number above every item.</param>
    /// <param name="pairs">The pairs, end to end.</param>
    public static IntLists FromPairs(int lists, int itemLimit, List<int> pairs)
    {
        var ends = new int[lists + 1];
        for (var pair = 0; pair < pairs.Count; pair += 2)
            ends[pairs[pair] + 1]++;
        for (var list = 0; list < lists; list++)
            ends[list + 1] += ends[list];
        var items = new int[pairs.Count / 2];
        for (var pair = 0; pair < pairs.Count; pair += 2)
            items[ends[pairs[pair]]++] = pairs[pair + 1];

        var starts = new int[lists + 1];
        var lastListWith = new int[itemLimit];
        Array.Fill(lastListWith, -1);
        var kept = 0;
        var next = 0;
        for (var list = 0; list < lists; list++)
        {
            for (; next < ends[list]; next++)
            {
                if (lastListWith[items[next]] == list)
                    continue;
                lastListWith[items[next]] = list;
                items[kept++] = items[next];
            }
            starts[list + 1] = kept;
        }
        return new(starts, items[..kept]);
    }

    /// <summary>Collects lists one after another.</summary>
    internal sealed class Builder
    {
        private readonly List<int> starts = [0];
        private readonly List<int> items = [];

        public int Count => starts.Count - 1;

        public ReadOnlySpan<int> this[int list] => CollectionsMarshal.AsSpan(items)[starts[list]..starts[list + 1]];

        public void Add(ReadOnlySpan<int> list)
        {
            items.AddRange(list);
            starts.Add(items.Count);
        }

        public void Clear()
        {
            CollectionsMarshal.SetCount(starts, 1);
            items.Clear();
        }

        public IntLists Build() => new([.. starts], [.. items]);
    }
}
