using System.Numerics;
using CfdCluster.Grammars.Binarising;

namespace CfdCluster.Grammars.Chart;

/// <summary>
/// The part of a grammar that one sentence can use, found before the chart is made. From the words up, it finds where
/// each label could start and end; from the root down, where it could be wanted. Whatever is in some tree passes both,
/// so no answer changes.
/// </summary>
internal sealed class Subgrammar
{
    private readonly BinaryGrammar grammar;
    private readonly bool knowsPlaces;
    private readonly Queue<int> changed = new();
    private readonly bool[] isQueued;

    /// <param name="grammar">The whole grammar.</param>
    /// <param name="words">The productions of each token.</param>
    /// <param name="isWhole">
    /// False if values are to be shared with other sentences, so that nothing may depend on a span's context.
    /// </param>
    /// <param name="usesMatrices">False if productions are to be counted, which the matrix products do not do.</param>
    public Subgrammar(BinaryGrammar grammar, List<int>[] words, bool isWhole, bool usesMatrices)
    {
        this.grammar = grammar;
        knowsPlaces = isWhole && words.Length < 64 && !grammar.IsMostlyDense;
        isQueued = new bool[grammar.Labels.Length];
        var possible = new Places[grammar.Labels.Length];
        var possiblePairs = new Places[grammar.Pairs.Length];
        for (var start = 0; start < words.Length; start++)
            foreach (var production in words[start])
                Widen(
                    possible,
                    grammar.Parents[production],
                    knowsPlaces ? new(1UL << start, 2UL << start) : Places.Anywhere
                );
        FindPossible(possible, possiblePairs);
        var (labels, pairs) = knowsPlaces
            ? FindWanted(possible, possiblePairs, words.Length)
            : (possible, possiblePairs);

        List<int> usable = [];
        for (var label = 0; label < labels.Length; label++)
            if (!labels[label].IsNowhere)
                usable.Add(label);
        Labels = [.. usable];
        Slots = Array.FindAll(grammar.WidestFirst, label => !labels[label].IsNowhere);
        var slotOf = new int[labels.Length];
        for (var slot = 0; slot < Slots.Length; slot++)
            slotOf[Slots[slot]] = slot;

        List<UsablePair> sparse = [];
        List<(int, int)> productions = [];
        var dense = new SortedDictionary<int, List<UsablePair>>();
        for (var index = 0; index < pairs.Length; index++)
        {
            if (pairs[index].IsNowhere)
                continue;
            var (left, right, first, end) = grammar.Pairs[index];
            var (starts, ends) = pairs[index];
            var group = grammar.DenseGroups[index];
            PairCount++;
            if (group >= 0 && usesMatrices)
            {
                (dense.TryGetValue(group, out var alike) ? alike : dense[group] = []).Add(
                    new(left, right, new(slotOf[left], slotOf[right], first, end), starts, ends)
                );
                continue;
            }
            var before = productions.Count;
            for (var production = first; production < end; production++)
                if (!labels[grammar.Parents[production]].IsNowhere)
                    productions.Add((grammar.Parents[production], production));
            var allSplits = Math.Min(grammar.MostTokens[left], grammar.MostTokens[right]) >= words.Length ? -1 : 0;
            sparse.Add(
                new(left, right, new(slotOf[left], slotOf[right], before, productions.Count), starts, ends, allSplits)
            );
        }
        SparsePairs = new(grammar, sparse);
        DenseGroups = [.. dense.Values.Select(group => new UsablePairs(grammar, group))];
        Productions = [.. productions];
    }

    /// <summary>The labels that need room in a chart, in the grammar's order.</summary>
    public int[] Labels { get; }

    /// <summary>The same labels in the order of a chart's slots.</summary>
    public int[] Slots { get; }

    public UsablePairs SparsePairs { get; }

    public (int Parent, int Production)[] Productions { get; }

    /// <summary>
    /// A dense pair's run is of the grammar's own productions, some of whose parents may have no room.
    /// </summary>
    public UsablePairs[] DenseGroups { get; }

    public int PairCount { get; }

    public ChartLayout Layout(Tile tile)
    {
        var count = Slots.Length;
        return new(tile, width =>
        {
            while (count > 0 && grammar.MostTokens[Slots[count - 1]] < width)
                count--;
            return count;
        });
    }

    private void FindPossible(Places[] labels, Places[] pairs)
    {
        while (Next() is >= 0 and var label)
        {
            foreach (var link in grammar.LinksByChild[label])
                Widen(labels, grammar.Links[link].Parent, labels[label]);
            Join(grammar.PairsByLeft[label]);
            Join(grammar.PairsByRight[label]);
        }

        void Join(ReadOnlySpan<int> indices)
        {
            foreach (var index in indices)
            {
                var (left, right, first, end) = grammar.Pairs[index];
                var joints = labels[left].Ends & labels[right].Starts;
                if (joints == 0)
                    continue;
                var places = new Places(
                    labels[left].Starts & Before(joints, left),
                    labels[right].Ends & After(joints, right)
                );
                if (places == pairs[index])
                    continue;
                pairs[index] = places;
                for (var production = first; production < end; production++)
                    Widen(labels, grammar.Parents[production], places);
            }
        }
    }

    private (Places[] Labels, Places[] Pairs) FindWanted(Places[] possible, Places[] possiblePairs, int length)
    {
        var labels = new Places[possible.Length];
        var pairs = new Places[possiblePairs.Length];
        Widen(labels, grammar.Start, possible[grammar.Start] & new Places(1, 1UL << length));
        while (Next() is >= 0 and var label)
        {
            foreach (var link in grammar.LinkGraph.ByParent[label])
                Widen(labels, grammar.Links[link].Child, labels[label] & possible[grammar.Links[link].Child]);
            foreach (var production in grammar.BinaryByParent[label])
            {
                var index = grammar.PairOf[production];
                var wanted = labels[label] & possiblePairs[index];
                if (wanted.IsNowhere || (wanted |= pairs[index]) == pairs[index])
                    continue;
                var (left, right, _, _) = grammar.Pairs[index];
                var joints =
                    possible[left].Ends
                    & possible[right].Starts
                    & After(wanted.Starts, left)
                    & Before(wanted.Ends, right);
                if (joints == 0)
                    continue;
                pairs[index] = wanted;
                Widen(labels, left, new(wanted.Starts & Before(joints, left), joints));
                Widen(labels, right, new(joints, wanted.Ends & After(joints, right)));
            }
        }
        return (labels, pairs);
    }

    /// <summary>Where a label could start, given where it ends.</summary>
    private ulong Before(ulong ends, int label) =>
        !knowsPlaces ? ulong.MaxValue
        : grammar.MostTokens[label] == 1 ? ends >> 1
        : (1UL << BitOperations.Log2(ends)) - 1;

    private ulong After(ulong starts, int label) =>
        !knowsPlaces ? ulong.MaxValue
        : grammar.MostTokens[label] == 1 ? starts << 1
        : ~(starts ^ (starts - 1));

    private void Widen(Places[] labels, int label, Places more)
    {
        if (more.IsNowhere || (more |= labels[label]) == labels[label])
            return;
        labels[label] = more;
        if (!isQueued[label])
            changed.Enqueue(label);
        isQueued[label] = true;
    }

    private int Next()
    {
        if (!changed.TryDequeue(out var label))
            return -1;
        isQueued[label] = false;
        return label;
    }

    /// <summary>Masks of the borders between tokens at which a span may start and end.</summary>
    private readonly record struct Places(ulong Starts, ulong Ends)
    {
        public static Places Anywhere => new(ulong.MaxValue, ulong.MaxValue);

        public bool IsNowhere => Starts == 0 || Ends == 0;

        public static Places operator |(Places left, Places right) =>
            new(left.Starts | right.Starts, left.Ends | right.Ends);

        public static Places operator &(Places left, Places right) =>
            new(left.Starts & right.Starts, left.Ends & right.Ends);
    }
}
