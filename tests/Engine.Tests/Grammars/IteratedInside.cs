using CfdCluster.Grammars;

namespace CfdCluster.Engine.Tests;

/// <summary>
/// The total weight of a cyclic grammar's trees, by iterating the inside equations on the user's own rules.
/// </summary>
internal sealed class IteratedInside(Grammar grammar, Sentence sentence)
{
    private const int Rounds = 40;

    private readonly ILookup<string, Rule> byParent = grammar.Rules.ToLookup(rule => rule.Parent);
    private readonly Dictionary<LabelledSpan, double> inside = [];

    /// <summary>
    /// Required spans are met by inclusion and exclusion: the sum with none of them forbidden, less the sums with one
    /// forbidden, plus those with two, and so on.
    /// </summary>
    public double Sum()
    {
        var required = sentence.Require.Distinct().ToList();
        var sum = 0.0;
        for (var set = 0; set < 1 << required.Count; set++)
        {
            var excluded = required.Where((_, bit) => ((set >> bit) & 1) != 0).ToList();
            var sign = excluded.Count % 2 == 0 ? 1 : -1;
            sum += sign * SumWithout([.. sentence.Forbid, .. excluded]);
        }
        return sum;
    }

    private double SumWithout(HashSet<LabelledSpan> forbidden)
    {
        inside.Clear();
        var length = sentence.Tokens.Count;
        for (var width = 0; width <= length; width++)
        {
            for (var start = 0; start + width <= length; start++)
                Iterate(start, start + width, forbidden);
        }
        return inside[new(grammar.Start, 0, length)];
    }

    /// <summary>
    /// The labels over one span depend on each other, so their equations are applied until they settle.
    /// </summary>
    private void Iterate(int start, int end, HashSet<LabelledSpan> forbidden)
    {
        for (var round = 0; round < Rounds; round++)
        {
            foreach (var rules in byParent)
            {
                var span = new LabelledSpan(rules.Key, start, end);
                inside[span] = forbidden.Contains(span)
                    ? 0
                    : WeightOn(span) * rules.Sum(rule => rule.Weight * SumOfChildren(rule, 0, start, end));
            }
        }
    }

    private double WeightOn(LabelledSpan span)
    {
        var weights = sentence.Weights.Where(known => new LabelledSpan(known.Label, known.Start, known.End) == span);
        return Math.Exp(weights.Sum(known => known.LogWeight));
    }

    /// <summary>The weight with which a rule's children, from the next one on, cover a span.</summary>
    private double SumOfChildren(Rule rule, int next, int start, int end)
    {
        if (next == rule.Children.Count)
            return start == end ? 1 : 0;
        var (text, isWord) = rule.Children[next];
        if (isWord)
            return start < end && sentence.Tokens[start] == text ? SumOfChildren(rule, next + 1, start + 1, end) : 0;
        var total = 0.0;
        for (var split = start; split <= end; split++)
        {
            var first = inside.GetValueOrDefault(new(text, start, split));
            if (first > 0)
                total += first * SumOfChildren(rule, next + 1, split, end);
        }
        return total;
    }
}
