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

    private long gold;
    private long test;
    private long matched;
    private long missedGold;
    private long exact;

    public long Sentences { get; private set; }

    public long Parsed { get; private set; }

    public (string Name, double Share)[] Shares =>
        [
            ("precision", Ratio(matched, test)),
            ("recall", Ratio(matched, gold)),
            ("f1", Ratio(2 * matched, test + gold)),
            ("coverage", Ratio(Parsed, Sentences)),
            ("f1WithUnparsed", Ratio(2 * matched, test + gold + missedGold)),
            ("exactMatch", Ratio(exact, Parsed)),
        ];

    /// <exception cref="InputException">The two trees have different words.</exception>
    public void Add(Tree expected, Tree? actual)
    {
        var (words, wanted) = Flatten(expected);

        // The gold tags say what is punctuation, so that a wrong tag cannot move the brackets.
        var positions = new int[words.Count + 1];
        for (var word = 0; word < words.Count; word++)
            positions[word + 1] = positions[word] + (Punctuation.Contains(words[word].Tag) ? 0 : 1);
        var goldBrackets = Place(wanted);
        Sentences++;
        if (actual is null)
        {
            missedGold += goldBrackets.Count;
            return;
        }
        var (theirWords, found) = Flatten(Markovisation.Undo(actual));
        if (!theirWords.Select(word => word.Word).SequenceEqual(words.Select(word => word.Word)))
            throw new InputException(
                "these words are not the gold tree's, which are "
                    + Wording.Quote(string.Join(' ', words.Select(word => word.Word)))
            );
        var testBrackets = Place(found);
        var unmatched = goldBrackets.ToList();
        var same = testBrackets.Count(unmatched.Remove);
        Parsed = Parsed + 1;
        gold = gold + goldBrackets.Count;
        test = test + testBrackets.Count;
        matched = matched + same;
        exact += same == goldBrackets.Count && same == testBrackets.Count ? 1 : 0;

        List<LabelledSpan> Place(List<LabelledSpan> spans) =>
            [
                .. spans
                    .Select(span => new LabelledSpan(
                        span.Label == "PRT" ? "ADVP" : span.Label,
                        positions[span.Start],
                        positions[span.End]
                    ))
                    .Where(span => span.Start < span.End),
            ];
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
            if (node is { IsLeaf: false, Label: not ("ROOT" or "TOP"), Children: not [{ IsLeaf: true }] })
                brackets.Add(new(node.Label, start, words.Count));
        }
    }
}
