using CfdCluster.Grammars;

namespace CfdCluster.TestKit;

/// <summary>
/// Lists every tree of a sentence from the rules as they were written. No cycle of rules may keep a span, or the trees
/// would have no end.
/// </summary>
internal sealed class TreeLister(Grammar grammar, Sentence sentence)
{
    private readonly HashSet<string> nullable = NullableLabels(grammar);
    private readonly Dictionary<(string Label, int Start, int End), List<Structure>> known = [];

    /// <summary>The trees that meet the sentence's conditions, with its weights on spans added.</summary>
    public IEnumerable<Structure> Trees()
    {
        foreach (var tree in Derive(grammar.Start, 0, sentence.Tokens.Count))
        {
            var hasRequired = sentence.Require.All(span => Has(tree, span.Label, span.Start, span.End));
            var hasForbidden = sentence.Forbid.Any(span => Has(tree, span.Label, span.Start, span.End));
            if (!hasRequired || hasForbidden)
                continue;
            var weights = sentence.Weights.Where(span => Has(tree, span.Label, span.Start, span.End));
            yield return tree with { Log = tree.Log + weights.Sum(span => span.LogWeight) };
        }
    }

    private static bool Has(Structure tree, string label, int start, int end) =>
        tree.Parts.Contains(BruteForce.Span(label, start, end));

    /// <summary>The labels that can derive no tokens.</summary>
    private static HashSet<string> NullableLabels(Grammar grammar)
    {
        HashSet<string> labels = [];
        int before;
        do
        {
            before = labels.Count;
            foreach (var rule in grammar.Rules)
            {
                if (rule.Children.All(child => !child.IsWord && labels.Contains(child.Text)))
                    labels.Add(rule.Parent);
            }
        } while (labels.Count > before);
        return labels;
    }

    private bool IsNullable(Symbol symbol) => !symbol.IsWord && nullable.Contains(symbol.Text);

    private List<Structure> Derive(string label, int start, int end)
    {
        if (known.TryGetValue((label, start, end), out var trees))
            return trees;
        trees = [];
        var span = BruteForce.Span(label, start, end);
        foreach (var rule in grammar.Rules.Where(rule => rule.Parent == label))
        {
            foreach (var children in DeriveSequence([.. rule.Children], start, end))
            {
                // A span of no tokens has no marginal.
                string[] parts = start == end ? [] : [span, .. children.Parts];
                trees.Add(new($"({label}{children.Text})", Math.Log(rule.Weight) + children.Log, parts));
            }
        }
        known[(label, start, end)] = trees;
        return trees;
    }

    private List<Structure> DeriveSymbol(Symbol symbol, int start, int end)
    {
        if (!symbol.IsWord)
            return Derive(symbol.Text, start, end);
        var isThere = end == start + 1 && sentence.Tokens[start] == symbol.Text;
        return isThere ? [new(symbol.Text, 0, [])] : [];
    }

    /// <summary>Every way for some symbols to cover a span, one after another.</summary>
    private List<Structure> DeriveSequence(Symbol[] symbols, int start, int end)
    {
        if (symbols.Length == 0)
            return start == end ? [new("", 0, [])] : [];
        var first = symbols[0];
        var others = symbols[1..];

        // One side takes the whole span only if the other can be empty. That is what ends the recursion.
        var firstSplit = IsNullable(first) ? start : start + 1;
        var lastSplit = others.All(IsNullable) ? end : end - 1;
        List<Structure> sequences = [];
        for (var split = firstSplit; split <= lastSplit; split++)
        {
            var heads = DeriveSymbol(first, start, split);
            if (heads.Count == 0)
                continue;
            var tails = DeriveSequence(others, split, end);
            sequences.AddRange(heads.SelectMany(_ => tails, Join));
        }
        return sequences;

        static Structure Join(Structure head, Structure tail) =>
            new($" {head.Text}{tail.Text}", head.Log + tail.Log, [.. head.Parts, .. tail.Parts]);
    }
}
