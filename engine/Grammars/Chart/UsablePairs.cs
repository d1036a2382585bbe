using CfdCluster.Compute;
using CfdCluster.Grammars.Binarising;

namespace CfdCluster.Grammars.Chart;

/// <summary>Where a pair's children are in the chart, and its run of <see cref="Subgrammar.Productions"/>.</summary>
internal readonly record struct PairPlaces(int LeftSlot, int RightSlot, int First, int End);

/// <summary>
/// A pair of children in one sentence, and where its parents may start and end. AllSplits has every bit set if both
/// children have entries of every width.
/// </summary>
internal readonly record struct UsablePair(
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
internal sealed class UsablePairs
{
    private const int TwoTags = 0;
    private const int LeftTag = 1;
    private const int RightTag = 2;
    private const int SomeSplits = 3;
    private const int AllSplits = 4;
    private const int Kinds = 5;
    private const int Lengths = 6;

    private readonly int[] firsts = new int[Kinds + 1];

    public UsablePairs(BinaryGrammar grammar, List<UsablePair> pairs)
    {
        var shapes = new Groups(Kinds * Lengths, pairs.Count, index => Shape(pairs[index]));
        All = new UsablePair[pairs.Count];
        for (int shape = 0, next = 0; shape < Kinds * Lengths; shape++)
        {
            foreach (var index in shapes[shape])
                All[next++] = pairs[index];
            firsts[(shape / Lengths) + 1] = next;
        }

        int Shape(UsablePair pair) =>
            (Lengths * Kind(pair)) + Math.Min(pair.Places.End - pair.Places.First, Lengths - 1);

        int Kind(UsablePair pair) =>
            (grammar.MostTokens[pair.Left], grammar.MostTokens[pair.Right]) switch
            {
                (1, 1) => TwoTags,
                (1, _) => LeftTag,
                (_, 1) => RightTag,
                _ => pair.AllSplits == 0 ? SomeSplits : AllSplits,
            };
    }

    public UsablePair[] All { get; }

    public ReadOnlySpan<UsablePair> WithRightTag => All.AsSpan(firsts[RightTag]..firsts[SomeSplits]);

    public ReadOnlySpan<UsablePair> WithNoTag => All.AsSpan(firsts[SomeSplits]);

    public ReadOnlySpan<UsablePair> WithLeftTag(int width) =>
        All.AsSpan(firsts[width == 2 ? TwoTags : LeftTag]..firsts[RightTag]);
}
