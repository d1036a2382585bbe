using CfdCluster.Planning;

namespace CfdCluster.Grammars;

/// <summary>Where a pair's children are in the chart, and its run of <see cref="Subgrammar.Rules"/>.</summary>
internal readonly record struct PairPlaces(int LeftSlot, int RightSlot, int First, int End);

/// <summary>
/// A pair of children in one sentence, and where its parents may start and end. AllSplits has every bit set if both
/// children have cells of every width.
/// </summary>
internal readonly record struct LivePair(
    int Left,
    int Right,
    PairPlaces Places,
    ulong Starts,
    ulong Ends,
    int AllSplits = 0
);

/// <summary>
/// Pairs in the order that suits the kernels. A tag covers one token, so a pair with a tag has one split; and pairs
/// whose loops are equally long go together, so that the processor can tell where each loop ends.
/// </summary>
internal sealed class LivePairs
{
    private const int TwoTags = 0,
        LeftTag = 1,
        RightTag = 2,
        SomeSplits = 3,
        AllSplits = 4,
        Kinds = 5,
        Lengths = 6;

    private readonly int[] firsts = new int[Kinds + 1];

    public LivePairs(BinaryGrammar grammar, List<LivePair> pairs)
    {
        var shapes = new Groups(Kinds * Lengths, pairs.Count, index => Shape(pairs[index]));
        All = new LivePair[pairs.Count];
        for (int shape = 0, next = 0; shape < Kinds * Lengths; shape++)
        {
            foreach (var index in shapes[shape])
                All[next++] = pairs[index];
            firsts[(shape / Lengths) + 1] = next;
        }

        int Shape(LivePair pair) => (Lengths * Kind(pair)) + Math.Min(pair.Places.End - pair.Places.First, Lengths - 1);

        int Kind(LivePair pair) =>
            (grammar.MostTokens[pair.Left], grammar.MostTokens[pair.Right]) switch
            {
                (1, 1) => TwoTags,
                (1, _) => LeftTag,
                (_, 1) => RightTag,
                _ => pair.AllSplits == 0 ? SomeSplits : AllSplits,
            };
    }

    public LivePair[] All { get; }

    public ReadOnlySpan<LivePair> WithRightTag => All.AsSpan(firsts[RightTag]..firsts[SomeSplits]);

    public ReadOnlySpan<LivePair> WithNoTag => All.AsSpan(firsts[SomeSplits]);

    public ReadOnlySpan<LivePair> WithLeftTag(int width) =>
        All.AsSpan(firsts[width == 2 ? TwoTags : LeftTag]..firsts[RightTag]);
}
