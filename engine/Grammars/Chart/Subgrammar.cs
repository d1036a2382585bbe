using CfdCluster.Grammars.Binarising;

namespace CfdCluster.Grammars.Chart;

/// <summary>
/// The labels, pairs and productions that one sentence can use, arranged for the kernels. They are found by
/// <see cref="PlaceFinder"/> before the chart is made, so the chart has no room for the others.
/// </summary>
internal sealed class Subgrammar
{
    private readonly BinaryGrammar grammar;
    private readonly int[] slotOfLabel;

    /// <param name="grammar">The whole grammar.</param>
    /// <param name="words">The productions of each token.</param>
    /// <param name="isWhole">
    /// False if values are to be shared with other sentences, so that nothing may depend on a span's context.
    /// </param>
    /// <param name="usesMatrices">False if productions are to be counted, which the matrix products do not do.</param>
    public Subgrammar(BinaryGrammar grammar, List<int>[] words, bool isWhole, bool usesMatrices)
    {
        this.grammar = grammar;
        var tracksPositions = isWhole && words.Length < Positions.MaskBits && !grammar.IsMostlyDense;
        var (labelPlaces, pairPlaces) = new PlaceFinder(grammar, tracksPositions).Find(words);
        Labels = UsableLabels(labelPlaces);
        Slots = Array.FindAll(grammar.WidestFirst, label => !labelPlaces[label].IsNowhere);
        slotOfLabel = new int[labelPlaces.Length];
        for (var slot = 0; slot < Slots.Length; slot++)
            slotOfLabel[Slots[slot]] = slot;

        List<UsablePair> sparse = [];
        List<(int Parent, int Production)> productions = [];
        var denseByGroup = new SortedDictionary<int, List<UsablePair>>();
        for (var index = 0; index < pairPlaces.Length; index++)
        {
            if (pairPlaces[index].IsNowhere)
                continue;
            PairCount++;
            var pair = grammar.Pairs[index];
            var group = grammar.DenseGroups[index];
            if (group >= 0 && usesMatrices)
            {
                if (!denseByGroup.ContainsKey(group))
                    denseByGroup[group] = [];
                denseByGroup[group].Add(Place(pair, pairPlaces[index], hasAllSplits: false));
                continue;
            }
            var usablePart = AppendUsableProductions(pair, labelPlaces, productions);
            var hasAllSplits = Math.Min(grammar.MostTokens[pair.Left], grammar.MostTokens[pair.Right]) >= words.Length;
            sparse.Add(Place(usablePart, pairPlaces[index], hasAllSplits));
        }
        SparsePairs = new(grammar, sparse);
        DenseGroups = [.. denseByGroup.Values.Select(group => new UsablePairs(grammar, group))];
        Productions = [.. productions];
    }

    /// <summary>The labels that need room in a chart, in the grammar's order.</summary>
    public int[] Labels { get; }

    /// <summary>The same labels in the order of a chart's slots, which is the widest first.</summary>
    public int[] Slots { get; }

    /// <summary>The pairs whose productions are applied one at a time.</summary>
    public UsablePairs SparsePairs { get; }

    /// <summary>The usable productions of the sparse pairs. Each pair has one run of them.</summary>
    public (int Parent, int Production)[] Productions { get; }

    /// <summary>
    /// The groups of pairs whose productions are applied as a matrix. Such a pair's run is of the grammar's own
    /// productions, so some of its parents may have no room in the chart.
    /// </summary>
    public UsablePairs[] DenseGroups { get; }

    public int PairCount { get; }

    public ChartLayout Layout(Tile tile)
    {
        var count = Slots.Length;
        return new(tile, LabelsAsWideAs);

        // The layout asks about widths in rising order, so the count only falls.
        int LabelsAsWideAs(int width)
        {
            while (count > 0 && grammar.MostTokens[Slots[count - 1]] < width)
                count--;
            return count;
        }
    }

    private static int[] UsableLabels(Places[] labelPlaces)
    {
        List<int> usable = [];
        for (var label = 0; label < labelPlaces.Length; label++)
        {
            if (!labelPlaces[label].IsNowhere)
                usable.Add(label);
        }
        return [.. usable];
    }

    /// <summary>Appends the productions whose parents are usable, and returns the pair with those as its run.</summary>
    private Pair AppendUsableProductions(Pair pair, Places[] labelPlaces, List<(int, int)> productions)
    {
        var first = productions.Count;
        for (var production = pair.First; production < pair.End; production++)
        {
            var parent = grammar.Parents[production];
            if (!labelPlaces[parent].IsNowhere)
                productions.Add((parent, production));
        }
        return pair with { First = first, End = productions.Count };
    }

    private UsablePair Place(Pair pair, Places places, bool hasAllSplits)
    {
        var slots = new PairSlots(slotOfLabel[pair.Left], slotOfLabel[pair.Right], pair.First, pair.End);
        return new(pair.Left, pair.Right, slots, places.Starts, places.Ends, hasAllSplits ? ~0 : 0);
    }
}
