using CfdCluster.Grammars.Binarising;
using CfdCluster.Text;

namespace CfdCluster.Grammars.Learning;

/// <summary>Counts the rules of right-binarised trees.</summary>
/// <param name="siblings">The children that an intermediate label remembers.</param>
/// <param name="parents">The ancestors that a phrase's label names. Tags and the root name none.</param>
internal sealed class GrammarInducer(int siblings, int parents)
{
    public const string Unknown = "UNK";

    private readonly OrderedDictionary<(string Parent, string Left, string? Right), double> rules = [];
    private readonly OrderedDictionary<(string Tag, string Word), double> words = [];

    /// <summary>The label of the first tree's root. A tree with another root is put under it.</summary>
    public string? Start { get; private set; }

    /// <exception cref="InputException">A word is not alone under a tag.</exception>
    public void Add(Tree tree)
    {
        Start ??= tree.Label is "ROOT" or "TOP" ? tree.Label : "ROOT";
        Count(tree.Label == Start ? tree : Tree.Phrase(Start, [tree]), []);
    }

    /// <summary>The rules with their counts, the start label's first.</summary>
    /// <param name="unknownBelow">Words seen fewer times than this are counted as unknown.</param>
    /// <param name="usesShapes">Whether an unknown word is counted under its shape, and not as UNK.</param>
    public List<Rule> Rules(int unknownBelow, bool usesShapes)
    {
        var seen = words.AggregateBy(entry => entry.Key.Word, 0.0, (sum, entry) => sum + entry.Value).ToDictionary();
        var lexical = words.SelectMany(entry =>
            (
                seen[entry.Key.Word] >= unknownBelow ? [(entry.Key.Word, 1)]
                : usesShapes ? WordShapes.Of(entry.Key.Word).Zip<string, double>([0.9, 0.09, 0.01])
                : [(Unknown, 1)]
            ).Select(word => (entry.Key.Tag, Word: word.First, Count: word.Second * entry.Value))
        );
        return
        [
            .. rules
                .Select(rule => new Rule(
                    rule.Key.Parent,
                    [.. new[] { rule.Key.Left, rule.Key.Right }.OfType<string>().Select(Symbol.Label)],
                    rule.Value
                ))
                .OrderBy(rule => rule.Parent != Start),
            .. lexical
                .AggregateBy(entry => (entry.Tag, entry.Word), 0.0, (sum, entry) => sum + entry.Count)
                .Select(entry => new Rule(entry.Key.Tag, [Symbol.Word(entry.Key.Word)], entry.Value)),
        ];
    }

    /// <summary>Returns the node's label in the grammar.</summary>
    private string Count(Tree node, string[] above)
    {
        if (node.Children is [{ IsLeaf: true } leaf])
        {
            var entry = (node.Label, NameIndex.Normalise(leaf.Label));
            words[entry] = words.GetValueOrDefault(entry) + 1;
            return node.Label;
        }
        if (node.Children.FirstOrDefault(child => child.IsLeaf) is { } stray)
            throw new InputException($"the word {Wording.Quote(stray.Label)} has no tag of its own");
        var suffix = Markovisation.Parents(above);
        var chain = above.Prepend(node.Label).Take(parents).ToArray();
        var children = node.Children.Select(child => Count(child, chain)).ToList();
        var parent = node.Label + suffix;
        for (var next = 0; next == 0 || next < children.Count - 1; next++)
        {
            var right =
                children.Count - next > 2
                    ? Markovisation.Intermediate(
                        node.Label,
                        node.Children.Skip(next + 1).Take(siblings).Select(child => child.Label)
                    ) + suffix
                    : children.ElementAtOrDefault(next + 1);
            rules[(parent, children[next], right)] = rules.GetValueOrDefault((parent, children[next], right)) + 1;
            parent = right!;
        }
        return node.Label + suffix;
    }
}
