using CfdCluster.Compute;
using CfdCluster.Grammars.Binarising;

namespace CfdCluster.Grammars.Chart;

/// <summary>The slots of a pair's children, and its run [First, End) of <see cref="Subgrammar.Productions"/>.</summary>
internal readonly record struct PairSlots(int LeftSlot, int RightSlot, int First, int End);

/// <summary>
/// A pair of children that a sentence can use, with masks of where its parents may start and end. AllSplitsMask has
/// every bit set if both children have entries of every width, and is otherwise 0.
/// </summary>
internal readonly record struct UsablePair(
    int Left,
    int Right,
    PairSlots Slots,
    ulong Starts,
    ulong Ends,
    int AllSplitsMask = 0
);

/// <summary>
/// Pairs in the order that suits the kernels. They are grouped first by their split points: a tag covers one token, so
/// a pair with a tag has only one. Within a group they are sorted by their number of productions, so that neighbours
/// have loops of the same length, and the processor predicts where each loop ends.
/// </summary>
internal sealed class UsablePairs
{
    private const int TwoTags = 0;
    private const int LeftTag = 1;
    private const int RightTag = 2;
    private const int SomeSplits = 3;
    private const int AllSplits = 4;
    private const int GroupCount = 5;

    /// <summary>
    /// Pairs are sorted by their number of productions up to one less than this. Longer runs count alike.
    /// </summary>
    private const int RunLengths = 6;

    /// <summary>Where each group begins in <see cref="All"/>.</summary>
    private readonly int[] firsts = new int[GroupCount + 1];

    public UsablePairs(BinaryGrammar grammar, List<UsablePair> pairs)
    {
        var byKey = new Groups(GroupCount * RunLengths, pairs.Count, index => SortKey(grammar, pairs[index]));
        All = new UsablePair[pairs.Count];
        var next = 0;
        for (var key = 0; key < GroupCount * RunLengths; key++)
        {
            foreach (var index in byKey[key])
                All[next++] = pairs[index];
            firsts[(key / RunLengths) + 1] = next;
        }
    }

    public UsablePair[] All { get; }

    public ReadOnlySpan<UsablePair> WithRightTag => All.AsSpan(firsts[RightTag]..firsts[SomeSplits]);

    public ReadOnlySpan<UsablePair> WithNoTag => All.AsSpan(firsts[SomeSplits]);

    /// <summary>Two tags cover exactly two tokens, so their pairs are left out at any other width.</summary>
    public ReadOnlySpan<UsablePair> WithLeftTag(int width) =>
        All.AsSpan(firsts[width == 2 ? TwoTags : LeftTag]..firsts[RightTag]);

    private static int SortKey(BinaryGrammar grammar, UsablePair pair)
    {
        var group = (grammar.MostTokens[pair.Left], grammar.MostTokens[pair.Right]) switch
        {
            (1, 1) => TwoTags,
            (1, _) => LeftTag,
            (_, 1) => RightTag,
            _ => pair.AllSplitsMask == 0 ? SomeSplits : AllSplits,
        };
        var productions = pair.Slots.End - pair.Slots.First;
        return (RunLengths * group) + Math.Min(productions, RunLengths - 1);
    }
}
