using CfdCluster.Grammars.Binarising;
using CfdCluster.Text;

namespace CfdCluster.Grammars.Learning;

/// <summary>
/// Labelled brackets by EVALB's usual settings: tags and the root are not brackets, punctuation takes up no position,
/// PRT counts as ADVP, and a sentence with no parse is left out of precision and recall.
/// </summary>
internal sealed class BracketScore
{
    private static readonly HashSet<string> Punctuation = [",", ":", "``", "''", "."];

    private long goldCount;
    private long testCount;
    private long matchedCount;
    private long unparsedGoldCount;
    private long exactSentences;

    public long Sentences { get; private set; }

    public long Parsed { get; private set; }

    public (string Name, double Share)[] Shares =>
        [
            ("precision", Ratio(matchedCount, testCount)),
            ("recall", Ratio(matchedCount, goldCount)),
            ("f1", Ratio(2 * matchedCount, testCount + goldCount)),
            ("coverage", Ratio(Parsed, Sentences)),
            ("f1WithUnparsed", Ratio(2 * matchedCount, testCount + goldCount + unparsedGoldCount)),
            ("exactMatch", Ratio(exactSentences, Parsed)),
        ];

    /// <exception cref="InputException">The two trees have different words.</exception>
    public void Add(Tree expected, Tree? actual)
    {
        var (words, expectedSpans) = Flatten(expected);

        // The gold tags say what is punctuation, so that a wrong tag cannot move the brackets.
        var positions = new int[words.Count + 1];
        for (var word = 0; word < words.Count; word++)
            positions[word + 1] = positions[word] + (Punctuation.Contains(words[word].Tag) ? 0 : 1);
        var goldBrackets = Place(expectedSpans, positions);
        Sentences++;
        if (actual is null)
        {
            unparsedGoldCount += goldBrackets.Count;
            return;
        }
        var (actualWords, actualSpans) = Flatten(Markovisation.Undo(actual));
        if (!actualWords.Select(word => word.Word).SequenceEqual(words.Select(word => word.Word)))
            throw new InputException(
                "these words are not the gold tree's, which are "
                    + Wording.Quote(string.Join(' ', words.Select(word => word.Word)))
            );
        var testBrackets = Place(actualSpans, positions);
        var same = CountMatches(goldBrackets, testBrackets);
        Parsed++;
        goldCount += goldBrackets.Count;
        testCount += testBrackets.Count;
        matchedCount += same;
        if (same == goldBrackets.Count && same == testBrackets.Count)
            exactSentences++;
    }

    /// <summary>
    /// The brackets in positions that leave out punctuation. One that holds only punctuation is dropped.
    /// </summary>
    private static List<LabelledSpan> Place(List<LabelledSpan> spans, int[] positions)
    {
        List<LabelledSpan> brackets = [];
        foreach (var (label, start, end) in spans)
        {
            if (positions[start] < positions[end])
                brackets.Add(new(label == "PRT" ? "ADVP" : label, positions[start], positions[end]));
        }
        return brackets;
    }

    /// <summary>A bracket can occur twice, and each gold bracket matches at most one.</summary>
    private static int CountMatches(List<LabelledSpan> goldBrackets, List<LabelledSpan> testBrackets)
    {
        var unmatched = goldBrackets.ToList();
        foreach (var bracket in testBrackets)
            unmatched.Remove(bracket);
        return goldBrackets.Count - unmatched.Count;
    }

    private static double Ratio(long part, long whole) => whole == 0 ? 0 : (double)part / whole;

    private static (List<(string Word, string Tag)> Words, List<LabelledSpan> Brackets) Flatten(Tree tree)
    {
        var words = new List<(string, string)>();
        var brackets = new List<LabelledSpan>();
        Walk(tree, "");
        return (words, brackets);

        void Walk(Tree node, string parent)
        {
            var start = words.Count;
            if (node.IsLeaf)
                words.Add((NameIndex.Normalise(node.Label), parent));
            foreach (var child in node.Children)
                Walk(child, node.Label);
            var isTag = node.Children is [{ IsLeaf: true }];
            if (!node.IsLeaf && !isTag && node.Label is not ("ROOT" or "TOP"))
                brackets.Add(new(node.Label, start, words.Count));
        }
    }
}
