using CfdCluster.Grammars;

namespace CfdCluster.Engine.Tests;

/// <summary>
/// The total weight of a cyclic grammar's trees, by iterating the inside equations on the user's own rules.
/// </summary>
internal sealed class IteratedInside(Grammar grammar, Sentence sentence)
{
    private const int Rounds = 40;

    private double? sum;

    /// <summary>
    /// By inclusion and exclusion: trees with all required spans are those with none of them forbidden, less those with
    /// one, and so on.
    /// </summary>
    public double Sum()
    {
        var required = sentence.Require.Distinct().ToList();
        return sum ??= Enumerable
            .Range(0, 1 << required.Count)
            .Sum(set =>
                (int.PopCount(set) % 2 == 0 ? 1 : -1)
                * Without([.. sentence.Forbid, .. required.Where((_, bit) => ((set >> bit) & 1) != 0)])
            );
    }

    private double Without(HashSet<LabelledSpan> forbidden)
    {
        var inside = new Dictionary<LabelledSpan, double>();
        var byParent = grammar.Rules.ToLookup(rule => rule.Parent);
        for (var width = 0; width <= sentence.Tokens.Count; width++)
        {
            for (var start = 0; start + width <= sentence.Tokens.Count; start++)
            {
                for (var round = 0; round < Rounds; round++)
                {
                    foreach (var rules in byParent)
                    {
                        var span = new LabelledSpan(rules.Key, start, start + width);
                        var weight = Math.Exp(
                            sentence
                                .Weights.Where(known => new LabelledSpan(known.Label, known.Start, known.End) == span)
                                .Sum(known => known.LogWeight)
                        );
                        inside[span] = forbidden.Contains(span)
                            ? 0
                            : weight * rules.Sum(rule => rule.Weight * Sequence(rule, 0, span.Start, span.End));
                    }
                }
            }
        }
        return inside[new(grammar.Start, 0, sentence.Tokens.Count)];

        double Sequence(Rule rule, int next, int start, int end)
        {
            if (next == rule.Children.Count)
                return start == end ? 1 : 0;
            var (text, isWord) = rule.Children[next];
            if (isWord)
                return start < end && sentence.Tokens[start] == text ? Sequence(rule, next + 1, start + 1, end) : 0;
            var total = 0.0;
            for (var split = start; split <= end; split++)
                if (inside.GetValueOrDefault(new(text, start, split)) is > 0 and var head)
                    total += head * Sequence(rule, next + 1, split, end);
            return total;
        }
    }
}
