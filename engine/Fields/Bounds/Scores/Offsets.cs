namespace CfdCluster.Fields.Bounds.Scores;

/// <summary>A list of places in a table that grows by one axis at a time, the latest axis changing fastest.</summary>
internal sealed class Offsets
{
    private int[] places = new int[64];

    public int Count { get; private set; }

    public ReadOnlySpan<int> Places => places.AsSpan(0, Count);

    public void Start(int first)
    {
        places[0] = first;
        Count = 1;
    }

    /// <summary>Replaces each place p by p + state × stride, for each of the states.</summary>
    public void AddAxis(ReadOnlySpan<int> states, int stride)
    {
        var next = Grow(states.Length);
        for (var index = (next / states.Length) - 1; index >= 0; index--)
        {
            var place = places[index];
            for (var state = states.Length - 1; state >= 0; state--)
                places[--next] = place + (states[state] * stride);
        }
    }

    /// <summary>The same for all the states of an axis.</summary>
    public void AddAxis(int size, int stride)
    {
        var index = Count - 1;
        for (var next = Grow(size); index >= 0; index--)
        {
            var place = places[index];
            for (var state = size - 1; state >= 0; state--)
                places[--next] = place + (state * stride);
        }
    }

    private int Grow(int factor)
    {
        Count *= factor;
        if (Count > places.Length)
            Array.Resize(ref places, Math.Max(Count, 2 * places.Length));
        return Count;
    }
}
