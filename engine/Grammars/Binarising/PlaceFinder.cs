using System.Numerics;

namespace CfdCluster.Grammars.Binarising;

/// <summary>
/// Masks of the positions at which a span may start and end. Bit p stands for the border before token p.
/// </summary>
internal readonly record struct Places(ulong Starts, ulong Ends)
{
    public static Places Anywhere => new(ulong.MaxValue, ulong.MaxValue);

    public bool IsNowhere => Starts == 0 || Ends == 0;

    public static Places operator |(Places left, Places right) =>
        new(left.Starts | right.Starts, left.Ends | right.Ends);

    public static Places operator &(Places left, Places right) =>
        new(left.Starts & right.Starts, left.Ends & right.Ends);
}

/// <summary>
/// Finds where each label and each pair of a grammar can be in the trees of one sentence. From the words up, it finds
/// where each is possible; from the root down, where it is also wanted. Whatever is in some tree passes both tests, so
/// leaving out the rest changes no answer.
/// <para>
/// Each direction is a least fixed point. Places only widen, and a label is visited again whenever its own have.
/// </para>
/// </summary>
/// <param name="grammar">The whole grammar.</param>
/// <param name="tracksPositions">
/// If false, a label is either anywhere or nowhere. It can be true only if every position has a bit of its own.
/// </param>
internal sealed class PlaceFinder(BinaryGrammar grammar, bool tracksPositions)
{
    private readonly Queue<int> widened = new();
    private readonly bool[] isQueued = new bool[grammar.Labels.Length];

    /// <param name="words">The productions of each token.</param>
    public (Places[] Labels, Places[] Pairs) Find(List<int>[] words)
    {
        var labels = new Places[grammar.Labels.Length];
        var pairs = new Places[grammar.Pairs.Length];
        for (var start = 0; start < words.Length; start++)
        {
            var token = tracksPositions ? new Places(1UL << start, 1UL << (start + 1)) : Places.Anywhere;
            foreach (var production in words[start])
                Widen(labels, grammar.Parents[production], token);
        }
        FindPossible(labels, pairs);
        return tracksPositions ? FindWanted(labels, pairs, words.Length) : (labels, pairs);
    }

    private void FindPossible(Places[] labels, Places[] pairs)
    {
        while (widened.Count > 0)
        {
            var label = TakeWidened();
            foreach (var link in grammar.LinksByChild[label])
                Widen(labels, grammar.Links[link].Parent, labels[label]);
            WidenParents(grammar.PairsByLeft[label], labels, pairs);
            WidenParents(grammar.PairsByRight[label], labels, pairs);
        }
    }

    /// <summary>A pair is possible where its left child can end at a start of its right child.</summary>
    private void WidenParents(ReadOnlySpan<int> changedPairs, Places[] labels, Places[] pairs)
    {
        foreach (var pair in changedPairs)
        {
            var (left, right, first, end) = grammar.Pairs[pair];
            var splits = labels[left].Ends & labels[right].Starts;
            if (splits == 0)
                continue;
            var starts = labels[left].Starts & StartsBefore(splits, left);
            var ends = labels[right].Ends & EndsAfter(splits, right);
            var places = new Places(starts, ends);
            if (places == pairs[pair])
                continue;
            pairs[pair] = places;
            for (var production = first; production < end; production++)
                Widen(labels, grammar.Parents[production], places);
        }
    }

    private (Places[] Labels, Places[] Pairs) FindWanted(Places[] possible, Places[] possiblePairs, int length)
    {
        var labels = new Places[possible.Length];
        var pairs = new Places[possiblePairs.Length];
        var wholeSentence = new Places(1, 1UL << length);
        Widen(labels, grammar.Start, possible[grammar.Start] & wholeSentence);
        while (widened.Count > 0)
        {
            var label = TakeWidened();
            foreach (var link in grammar.LinkGraph.ByParent[label])
            {
                var child = grammar.Links[link].Child;
                Widen(labels, child, labels[label] & possible[child]);
            }
            foreach (var production in grammar.BinaryByParent[label])
            {
                var pair = grammar.PairOf[production];
                var wantedHere = labels[label] & possiblePairs[pair];
                if (wantedHere.IsNowhere)
                    continue;
                var wanted = wantedHere | pairs[pair];
                if (wanted == pairs[pair])
                    continue;
                var (left, right, _, _) = grammar.Pairs[pair];
                var possibleSplits = possible[left].Ends & possible[right].Starts;
                var splits = possibleSplits & EndsAfter(wanted.Starts, left) & StartsBefore(wanted.Ends, right);
                if (splits == 0)
                    continue;
                pairs[pair] = wanted;
                Widen(labels, left, new(wanted.Starts & StartsBefore(splits, left), splits));
                Widen(labels, right, new(splits, wanted.Ends & EndsAfter(splits, right)));
            }
        }
        return (labels, pairs);
    }

    /// <summary>Where a label could start: a tag just before one of its ends, and a phrase before its last.</summary>
    private ulong StartsBefore(ulong ends, int label)
    {
        if (!tracksPositions)
            return ulong.MaxValue;
        return grammar.MostTokens[label] == 1 ? ends >> 1 : (1UL << BitOperations.Log2(ends)) - 1;
    }

    /// <summary>Where a label could end: a tag just after one of its starts, and a phrase after its first.</summary>
    private ulong EndsAfter(ulong starts, int label)
    {
        if (!tracksPositions)
            return ulong.MaxValue;
        var upToFirstStart = starts ^ (starts - 1);
        return grammar.MostTokens[label] == 1 ? starts << 1 : ~upToFirstStart;
    }

    private void Widen(Places[] labels, int label, Places more)
    {
        if (more.IsNowhere)
            return;
        var wider = labels[label] | more;
        if (wider == labels[label])
            return;
        labels[label] = wider;
        if (!isQueued[label])
            widened.Enqueue(label);
        isQueued[label] = true;
    }

    private int TakeWidened()
    {
        var label = widened.Dequeue();
        isQueued[label] = false;
        return label;
    }
}
