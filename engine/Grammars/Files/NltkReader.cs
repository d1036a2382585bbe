using System.Text;
using CfdCluster.Text;

namespace CfdCluster.Grammars.Files;

/// <summary>
/// Reads NLTK-style grammars: <c>VP -> V NP [0.4] | 'ran' [0.6]</c>. A line is a rule, a comment or <c>%start
/// LABEL</c>. A line that follows a backslash, or that begins with '|', continues the rule above.
/// </summary>
internal sealed class NltkReader(SourceFile file)
{
    private readonly HashSet<string> parents = [];
    private string? declaredStart;

    public static Grammar Read(SourceFile file, string? start, string? unknown)
    {
        var reader = new NltkReader(file);
        var rules = reader.ToRules(reader.ReadAlternatives());
        return new(rules, start ?? reader.declaredStart, unknown, file.Name);
    }

    /// <summary>The two sides of a rule, or null if the line does not begin one.</summary>
    private static RuleText? SplitAtArrow(string text)
    {
        var first = text.AsSpan(0, NltkRightSides.RunLength(text));
        var after = text.AsSpan(first.Length).TrimStart();
        foreach (var arrow in NltkRightSides.Arrows)
        {
            if (!after.StartsWith(arrow))
                continue;

            // The treebank's tag "#" has a rule that looks like a comment.
            var right = after[arrow.Length..].TrimStart();
            var isRuleOfHashTag = first is "#" && right is ['\'' or '"', ..];
            var isComment = first[0] == '#' && !isRuleOfHashTag;
            return isComment ? null : new(first.ToString(), right.ToString());
        }
        if (first[0] == '#')
            return null;

        // The arrow may have no space before it.
        foreach (var arrow in NltkRightSides.Arrows)
        {
            var position = first.IndexOf(arrow);
            if (position > 0)
                return new(text[..position], text[(position + arrow.Length)..]);
        }
        return null;
    }

    /// <summary>Text that is equal for two rules exactly when they have the same sides.</summary>
    private static string Key(Rule rule)
    {
        var key = new StringBuilder(rule.Parent);
        foreach (var child in rule.Children)
            key.Append(child.IsWord ? "\nw" : "\nl").Append(child.Text);
        return NameIndex.Normalise(key.ToString());
    }

    private List<NltkAlternative> ReadAlternatives()
    {
        // All left sides are found first, because they say which pieces of a right side are labels.
        var lines = file.ReadLines().Select(line => (line.Number, line.Text, Rule: SplitAtArrow(line.Text))).ToList();
        parents.UnionWith(lines.Select(line => line.Rule?.Parent).OfType<string>());

        var rightSides = new NltkRightSides(file, parents);
        var isInRule = false;
        var followsBackslash = false;
        foreach (var (number, text, rule) in lines)
        {
            if (text[0] == '#' && rule is null)
                continue;
            var addsAlternative = isInRule && text[0] == '|' && rule is null;
            if (followsBackslash || addsAlternative)
                followsBackslash = rightSides.Read(text, number);
            else if (rule is not null)
            {
                isInRule = true;
                rightSides.Begin(rule.Parent, number);
                followsBackslash = rightSides.Read(rule.Right, number);
            }
            else
            {
                isInRule = false;
                declaredStart = ReadStartDirective(text, number);
            }
        }
        return rightSides.Alternatives;
    }

    /// <summary>Either every rule has a weight or none has.</summary>
    private List<Rule> ToRules(List<NltkAlternative> alternatives)
    {
        var weighted = alternatives.Find(alternative => alternative.Weight is not null);
        var unweighted = alternatives.Find(alternative => alternative.Weight is null);
        if (weighted is not null && unweighted is not null)
            throw file.Error(
                unweighted.Line,
                $"a rule for {Wording.Quote(unweighted.Parent)} has no weight, though line {weighted.Line} has one"
            );
        var rules = alternatives.ConvertAll(alternative => alternative.ToRule());

        // With no weights a grammar is a set of rules, and saying one twice adds nothing.
        return weighted is null ? [.. rules.DistinctBy(Key)] : rules;
    }

    private string ReadStartDirective(string text, int line)
    {
        if (text[0] != '%')
            throw file.Error(line, $"expected a rule such as \"S -> NP VP [1.0]\", not {Wording.Quote(text)}");
        var words = text[1..].Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);
        var namesStart = words.Length >= 2 && words[0].Equals("start", StringComparison.OrdinalIgnoreCase);
        var hasMoreThanComment = words.Length > 2 && words[2][0] != '#';
        if (!namesStart || hasMoreThanComment)
            throw file.Error(line, $"expected \"%start LABEL\", not {Wording.Quote(text)}");
        var start = words[1];
        var labels = new NameIndex([.. parents]);
        if (!labels.TryFind(start, out _))
            throw file.Error(line, $"the start label {Wording.Quote(start)} has no rule; {labels.Suggest(start)}");
        return start;
    }

    private sealed record RuleText(string Parent, string Right);
}
