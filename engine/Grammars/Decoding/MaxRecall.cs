using CfdCluster.Grammars.Binarising;
using CfdCluster.Grammars.Chart;

namespace CfdCluster.Grammars.Decoding;

/// <summary>
/// Goodman's labelled recall algorithm: the bracketing whose spans' likeliest labels have the greatest sum of
/// marginals. A span also gets any other label that is more likely than not, which is how unary chains appear.
/// </summary>
internal sealed class MaxRecall(SentenceProblem problem, SpanMarginal[] marginals, bool isUnbinarised)
{
    private readonly ILookup<(int, int), SpanMarginal> bySpan = marginals
        .OrderByDescending(span => span.Marginal)
        .ToLookup(span => (span.Start, span.End));
    private readonly BinaryGrammar grammar = problem.Grammar;

    public Tree Decode()
    {
        var length = problem.Words.Length;
        var scores = new double[length + 1, length + 1];
        var splits = new int[length + 1, length + 1];
        for (var width = 1; width <= length; width++)
        {
            for (int start = 0, end = width; end <= length; start++, end++)
            {
                for (var split = start + 1; split < end; split++)
                    if (split == start + 1 || scores[start, split] + scores[split, end] > scores[start, end])
                    {
                        scores[start, end] = scores[start, split] + scores[split, end];
                        splits[start, end] = split;
                    }
                scores[start, end] += Likely(start, end).Sum(span => span.Marginal);
            }
        }

        var root = Tree.Phrase(Name(grammar.Start));
        for (
            var pending = new Stack<(int Start, int End, Tree Into)>(length == 0 ? [] : [(0, length, root)]);
            pending.TryPop(out var next);

        )
        {
            var (start, end, into) = next;
            foreach (var label in TopDown(start, end))
                into = into.Add(Tree.Phrase(label));
            if (end - start == 1)
                into.Add(Tree.Leaf(problem.Tokens[start]));
            else
                foreach (
                    var part in ((int, int, Tree)[])[(splits[start, end], end, into), (start, splits[start, end], into)]
                )
                    pending.Push(part);
        }
        return root;
    }

    private string Name(int label) =>
        isUnbinarised ? Markovisation.Original(grammar.Labels[label]) ?? "" : grammar.Labels[label];

    /// <summary>
    /// The root is certain, so it is not in the running. Nor is a phrase with the tags over one word.
    /// </summary>
    private IEnumerable<SpanMarginal> Likely(int start, int end)
    {
        var spans = bySpan[(start, end)]
            .Where(span => end - start < problem.Words.Length || span.Label != Name(grammar.Start))
            .ToList();
        var tag = end - start > 1 ? -1 : spans.FindIndex(span => IsTag(span.Label, start));
        var needsOne =
            end - start > 1 && (end - start < problem.Words.Length || spans.Sum(span => span.Marginal) > 0.5);
        return spans.Where((span, rank) => span.Marginal > 0.5 || rank == tag || (rank == 0 && needsOne));
    }

    private bool IsTag(string label, int position) =>
        problem.Lexical(position).Exists(production => Name(grammar.Parents[production]) == label);

    /// <summary>
    /// A label goes above those that the grammar's unary rules most often put below it, and a tag goes last.
    /// </summary>
    private IEnumerable<string> TopDown(int start, int end)
    {
        var labels = Likely(start, end).Select(span => span.Label).Where(label => label.Length > 0).ToList();
        return labels.Count < 2
            ? labels
            : labels
                .OrderBy(label => end - start == 1 && IsTag(label, start))
                .ThenByDescending(label => labels.Sum(other => Over(label, other) - Over(other, label)));

        double Over(string parent, string child) =>
            grammar
                .Links.Where(link => Name(link.Parent) == parent && Name(link.Child) == child)
                .Sum(link => grammar.Productions[link.Production].Weight);
    }
}
