using CfdCluster.Grammars.Binarising;
using CfdCluster.Text;

namespace CfdCluster.Grammars.Learning;

/// <summary>Counts the rules of right-binarised trees.</summary>
/// <param name="siblings">The children that an intermediate label remembers.</param>
/// <param name="parents">The ancestors that a phrase's label names. Tags and the root name none.</param>
internal sealed class GrammarInducer(int siblings, int parents)
{
    public const string Unknown = "UNK";

    /// <summary>How a rare word's count is shared among its shapes, the most particular first.</summary>
    private static readonly double[] ShapeShares = [0.9, 0.09, 0.01];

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
    public List<Rule> Rules(int unknownBelow, bool usesShapes) =>
        [.. PhraseRules().OrderBy(rule => rule.Parent != Start), .. WordRules(unknownBelow, usesShapes)];

    private static IEnumerable<(string Terminal, double Share)> StandIns(string rareWord, bool usesShapes) =>
        usesShapes ? WordShapes.Of(rareWord).Zip(ShapeShares) : [(Unknown, 1)];

    private IEnumerable<Rule> PhraseRules()
    {
        foreach (var ((parent, left, right), count) in rules)
        {
            Symbol[] children = right is null ? [Symbol.Label(left)] : [Symbol.Label(left), Symbol.Label(right)];
            yield return new(parent, children, count);
        }
    }

    private IEnumerable<Rule> WordRules(int unknownBelow, bool usesShapes)
    {
        var seen = words.AggregateBy(entry => entry.Key.Word, 0.0, (sum, entry) => sum + entry.Value).ToDictionary();
        var counts = new OrderedDictionary<(string Tag, string Terminal), double>();
        foreach (var ((tag, word), count) in words)
        {
            var terminals = seen[word] < unknownBelow ? StandIns(word, usesShapes) : [(word, 1)];
            foreach (var (terminal, share) in terminals)
                counts[(tag, terminal)] = counts.GetValueOrDefault((tag, terminal)) + (share * count);
        }
        return counts.Select(entry => new Rule(entry.Key.Tag, [Symbol.Word(entry.Key.Terminal)], entry.Value));
    }

    /// <summary>
    /// Counts the rules of a subtree, given its ancestors from the nearest up. Returns the node's label in the grammar.
    /// </summary>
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
        var ancestors = above.Prepend(node.Label).Take(parents).ToArray();
        var children = node.Children.Select(child => Count(child, ancestors)).ToList();

        // A → B C D becomes A → B A|<C-D> and A|<C-D> → C D.
        var parent = node.Label + suffix;
        var next = 0;
        while (children.Count - next > 2)
        {
            var remembered = node.Children.Skip(next + 1).Take(siblings).Select(child => child.Label);
            var intermediate = Markovisation.Intermediate(node.Label, remembered) + suffix;
            CountRule(parent, children[next], intermediate);
            parent = intermediate;
            next++;
        }
        CountRule(parent, children[next], children.ElementAtOrDefault(next + 1));
        return node.Label + suffix;
    }

    private void CountRule(string parent, string left, string? right)
    {
        var rule = (parent, left, right);
        rules[rule] = rules.GetValueOrDefault(rule) + 1;
    }
}
