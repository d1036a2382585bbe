using CfdCluster.Grammars;

namespace CfdCluster.Engine.Tests;

public class DecodingTests
{
    [Fact]
    public void Max_recall_has_the_most_expected_brackets_of_any_binary_tree()
    {
        var grammar = Grammar.FromText($"S -> L0 L0 [1]\n{Samples.DenseGrammar(2)}");

        // The decoder may put any labels under the root, so its rivals are the trees of a grammar that allows them all.
        var free = Grammar.FromText($"S -> L0 L0 [1] | L0 L1 [1] | L1 L0 [1] | L1 L1 [1]\n{Samples.DenseGrammar(2)}");
        var options = new SolveOptions { MaxRecall = true, MinMarginal = 0 };
        for (var seed = 0; seed < 10; seed++)
        {
            var sentence = new Sentence(Samples.Words(5, seed));
            var parse = grammar.Parse(sentence, Tasks.Best | Tasks.Marginals, options);
            var marginals = Answers.Marginals(parse);
            var recalls = BruteForce
                .Structures(free, sentence)
                .ToDictionary(tree => tree.Text, tree => tree.Parts.Sum(marginals.GetValueOrDefault));
            Answers.Close(recalls.Values.Max(), recalls[parse.Best!.Tree.ToString()]);
        }
    }

    [Fact]
    public void Tags_restrict_words_and_binarising_can_be_undone()
    {
        var grammar = Grammar.FromText(
            """
            S -> X^<S> S|<N> [1]
            S|<N> -> N N [.5] | N V [.5]
            X^<S> -> N [1]
            N -> 'a/b' [.9] | 'UNK' [.1]
            V -> 'UNK' [1]
            """,
            unknown: "UNK"
        );
        var parse = grammar.Parse(
            ["a/b/N", "c/N", "a/b/V"],
            Tasks.Best | Tasks.Marginals,
            new() { Tagged = true, Unbinarize = true }
        );
        Assert.Equal("(S (X (N a/b)) (N c) (V a/b))", parse.Best!.Tree.ToString());
        Assert.Equal(["N", "N", "S", "V", "X"], parse.Marginals!.Select(span => span.Label).Order());
    }

    [Fact]
    public void An_open_vocabulary_takes_brackets_and_any_tagged_word()
    {
        var grammar = Grammar.FromText("S -> D N [1]\nD -> 'a' [.7] | '-LRB-' [.3]\nN -> '<shape>' [1]");
        Answers.Close(Math.Log(0.3), grammar.Parse(["(", "dog"], Tasks.Z).LogZ);
        Answers.Close(Math.Log(0.3), grammar.Parse(["THE/D", "dog/N"], Tasks.Z, new() { Tagged = true }).LogZ);
    }
}
