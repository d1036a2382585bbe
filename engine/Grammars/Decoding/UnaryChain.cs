namespace CfdCluster.Grammars.Decoding;

/// <summary>
/// What a tree has over one span: links from the top down, then a production, which splits the span or takes its word.
/// </summary>
internal readonly record struct UnaryChain(int Start, int End, int[] Links, int Production, int Split)
{
    /// <summary>Reads the chains that <see cref="WriteTo"/> put one after another in a tile's partial answer.</summary>
    public static IEnumerable<UnaryChain> ReadAll(int[] numbers)
    {
        var next = 0;
        while (next < numbers.Length)
        {
            var start = numbers[next++];
            var end = numbers[next++];
            var production = numbers[next++];
            var split = numbers[next++];
            var linkCount = numbers[next++];
            yield return new(start, end, numbers[next..(next + linkCount)], production, split);
            next += linkCount;
        }
    }

    public void WriteTo(List<int> numbers)
    {
        numbers.AddRange(Start, End, Production, Split, Links.Length);
        numbers.AddRange(Links);
    }
}
