using System.Text;
using CfdCluster.Grammars;
using static System.FormattableString;

namespace CfdCluster.TestKit;

/// <summary>Models of a chosen size.</summary>
internal static class Samples
{
    /// <summary>A binary Markov field with a random table on each edge.</summary>
    public static string Pairwise(int variables, IEnumerable<(int, int)> edges, int states = 2)
    {
        var (list, random) = (edges.ToList(), new Random(7));
        var text = new StringBuilder(
            Invariant($"MARKOV {variables} {string.Join(' ', Enumerable.Repeat(states, variables))} {list.Count}\n")
        );
        foreach (var (first, second) in list)
            text.Append(Invariant($"2 {first} {second}\n"));
        foreach (var _ in list)
            text.Append(
                Invariant(
                    $"{states * states} {string.Join(' ', Enumerable.Range(0, states * states).Select(_ => random.Next(1, 1000)))}\n"
                )
            );
        return text.ToString();
    }

    public static string Chain(int length, int states = 2) =>
        Pairwise(length, Enumerable.Range(1, length - 1).Select(next => (next - 1, next)), states);

    public static string BinaryTree(int variables) =>
        Pairwise(variables, Enumerable.Range(1, variables - 1).Select(child => ((child - 1) / 2, child)));

    public static string Grid(int rows, int columns, int states = 2) =>
        Pairwise(
            rows * columns,
            Enumerable
                .Range(0, rows * columns)
                .SelectMany(cell =>
                    new[]
                    {
                        (cell, cell % columns == columns - 1 ? -1 : cell + 1),
                        (cell, cell + columns < rows * columns ? cell + columns : -1),
                    }
                )
                .Where(edge => edge.Item2 >= 0),
            states
        );

    /// <summary>Every binary rule over some labels, each of which also derives the words w0 to w9.</summary>
    public static string DenseGrammar(int labels, double wordWeight = 0.1)
    {
        var (text, random) = (new StringBuilder(), new Random(7));
        for (var parent = 0; parent < labels; parent++)
        {
            for (var pair = 0; pair < labels * labels; pair++)
                text.Append(
                    Invariant(
                        $"L{parent} -> L{pair / labels} L{pair % labels} [{random.NextDouble() / (labels * labels)}]\n"
                    )
                );
            for (var word = 0; word < 10; word++)
                text.Append(Invariant($"L{parent} -> 'w{word}' [{random.NextDouble() * wordWeight}]\n"));
        }
        return text.ToString();
    }

    public static string[] Words(int length, int seed = 1) =>
        new Random(seed).GetItems<string>([.. Enumerable.Range(0, 10).Select(word => Invariant($"w{word}"))], length);

    public static Case DenseParse(int labels, string[] words, double wordWeight = 0.1) =>
        new(GrammarKind.Instance, DenseGrammar(labels, wordWeight), new Sentence(words));
}
