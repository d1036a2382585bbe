using CfdCluster.Text;

namespace CfdCluster.Grammars.Binarising;

/// <summary>
/// Rewrites rules to have at most two children. A → B C D becomes A → ⟨B C⟩ D, and all rules that begin with B C
/// share the hidden label ⟨B C⟩. Each tree keeps its weight and has exactly one binarised form.
/// </summary>
internal sealed class Binariser(List<Rule> rules, string? file)
{
    private const int LongestHiddenName = 60;

    private readonly List<string> labels = [];
    private readonly Dictionary<string, int> userLabels = [];
    private readonly Dictionary<string, int> wordLabels = [];
    private readonly Dictionary<(int Left, int Right), int> prefixes = [];
    private readonly List<Production> productions = [];
    private readonly Dictionary<(int, int, int, string?), int> productionIndex = [];

    public BinaryGrammar Binarise(string start)
    {
        foreach (var rule in rules)
            UserLabel(rule.Parent);
        var defined = labels.Count;
        foreach (var child in rules.SelectMany(rule => rule.Children).Where(child => !child.IsWord))
            UserLabel(child.Text);
        var index = new NameIndex([.. labels]);
        if (!index.TryFind(start, out var startLabel) || startLabel >= defined)
            throw new InputException(
                $"the start label {Wording.Quote(start)} has no rule; "
                    + new NameIndex(labels[..defined]).Suggest(start),
                file
            );
        for (var position = 0; position < rules.Count; position++)
            Add(rules[position], position);
        return new([.. labels], index, startLabel, productions, file);
    }

    private void Add(Rule rule, int position)
    {
        if (rule.Weight < 0 || !double.IsFinite(rule.Weight))
            throw new InputException(
                $"the weight of a rule for {Wording.Quote(rule.Parent)} is negative or not finite",
                file,
                rule.Line
            );
        var production = new Production(UserLabel(rule.Parent), -1, -1, rule.Weight, rule.Line) { Rule = position };
        var children = rule.Children;
        if (children is [{ IsWord: true } word])
            production = production with { Word = NameIndex.Normalise(word.Text) };
        else if (children.Count > 0)
        {
            var left = Label(children[0], rule);
            for (var child = 1; child < children.Count - 1; child++)
                left = Prefix(left, Label(children[child], rule), rule);
            production = production with { Left = left, Right = children.Count > 1 ? Label(children[^1], rule) : -1 };
        }

        var key = (production.Parent, production.Left, production.Right, production.Word);
        if (productionIndex.TryAdd(key, productions.Count))
        {
            productions.Add(production);
            return;
        }
        var earlier = productions[productionIndex[key]];
        if (double.IsInfinity(earlier.Weight + rule.Weight))
            throw new InputException(
                "this rule is repeated, and its weights add up to more than a double holds",
                file,
                rule.Line
            );
        productions[productionIndex[key]] = earlier with { Weight = earlier.Weight + rule.Weight };
    }

    private int UserLabel(string name)
    {
        if (userLabels.TryGetValue(name = NameIndex.Normalise(name), out var label))
            return label;
        labels.Add(name);
        return userLabels[name] = labels.Count - 1;
    }

    private int Label(Symbol symbol, Rule rule)
    {
        if (!symbol.IsWord)
            return UserLabel(symbol.Text);
        var word = NameIndex.Normalise(symbol.Text);
        return wordLabels.TryGetValue(word, out var label)
            ? label
            : wordLabels[word] = Hidden($"'{word}'", new(0, -1, -1, 1, rule.Line, word));
    }

    private int Prefix(int left, int right, Rule rule)
    {
        if (prefixes.TryGetValue((left, right), out var label))
            return label;
        var name = $"<{labels[left].Trim('<', '>')} {labels[right]}>";
        return prefixes[(left, right)] = Hidden(
            name.Length <= LongestHiddenName ? name : $"<prefix {labels.Count}>",
            new(0, left, right, 1, rule.Line)
        );
    }

    private int Hidden(string name, Production production)
    {
        productions.Add(production with { Parent = labels.Count });
        labels.Add(name);
        return labels.Count - 1;
    }
}
