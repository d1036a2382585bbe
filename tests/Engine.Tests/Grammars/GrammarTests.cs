using CfdCluster.Grammars;

namespace CfdCluster.Engine.Tests;

public class GrammarTests
{
    [Fact]
    public void The_example_attaches_with_the_telescope_to_the_verb_two_times_in_three()
    {
        var parse = Grammar
            .Load(Folders.Example("english.pcfg"))
            .Parse("she saw the comet with a telescope".Split(' '), Tasks.Best | Tasks.Marginals);
        Assert.StartsWith("(S (NP (Pro she)) (VP (VP (V saw)", parse.Best!.Tree.ToString());
        Answers.Close(
            0.15 / (0.15 + 0.30),
            parse.Marginals!.Single(span => span is { Label: "NP", Start: 2, End: 7 }).Marginal
        );
    }

    [Fact]
    public void Recursive_empty_rules_take_their_least_solution()
    {
        // The weight of the empty trees solves e = 0.3 e² + 0.5.
        var empty = Grammar.FromText("S -> S S [0.3] | [0.5] | 'a' [0.1]").Parse([], Case.AllTasks);
        Answers.Close(Math.Log((1 - Math.Sqrt(1 - 0.6)) / 0.6), empty.LogZ);
        Assert.Equal("infinite", empty.Count.ToString());
        Assert.Equal("(S)", empty.Best!.Tree.ToString());
    }

    [Fact]
    public void A_cycle_of_weight_one_has_a_best_tree_and_a_count_but_no_sum()
    {
        var grammar = Grammar.FromText("S -> A\nA -> S | 'a'");
        var parse = grammar.Parse(["a"], Tasks.Best | Tasks.Count);
        Assert.Equal("(S (A a))", parse.Best!.Tree.ToString());
        Assert.Equal("infinite", parse.Count.ToString());
        var error = Assert.Throws<InputException>(() => grammar.Parse(["a"], Tasks.Z));
        Assert.StartsWith("text:1: the cycle of unary or empty rules through 'S', 'A'", error.Message);
    }

    [Fact]
    public void A_diverging_cycle_that_no_tree_reaches_is_harmless() =>
        Assert.Equal(0, Grammar.FromText("S -> 'a' [1]\nLoop -> Loop [2] | 'a' [1]").Parse(["a"], Tasks.Z).LogZ);

    [Fact]
    public void A_span_weight_can_make_a_cycle_diverge()
    {
        var grammar = Grammar.FromText("S -> S [.5] | 'a' [.5]");
        var sentence = new Sentence(["a"]) { Weights = [new("S", 0, 1, 1)] };
        var error = Assert.Throws<InputException>(() => grammar.Parse(sentence, Tasks.Z));
        Assert.Contains("diverges", error.Message);
    }

    [Fact]
    public void An_unknown_word_is_named_or_stood_for()
    {
        const string Text = "S -> 'a' W [1]\nW -> 'UNK' [.25]";
        Assert.Equal("the grammar lacks the word 'f(x)'", Grammar.FromText(Text).Parse(["a", "f(x)"]).Message);
        Assert.Equal(
            "(S a (W f-LRB-x-RRB-))",
            Grammar.FromText(Text, unknown: "UNK").Parse(["a", "f(x)"]).Best!.Tree.ToString()
        );
    }

    [Fact]
    public void A_chain_of_many_unary_rules_needs_no_stack()
    {
        const int Length = 20_000;
        List<Rule> rules = [];
        for (var index = 0; index < Length; index++)
        {
            var child = index == Length - 1 ? Symbol.Word("a") : Symbol.Label($"L{index + 1}");
            rules.Add(new($"L{index}", [child], 0.5));
        }
        var parse = new Grammar(rules).Parse(["a"], Tasks.Z | Tasks.Best);
        Assert.Equal(Length * Math.Log(0.5), parse.LogZ!.Value, 1e-7);
        Assert.Equal(Length, parse.Best!.Tree.ToString().Count(letter => letter == '('));
    }

    [Fact]
    public void A_sentence_past_a_limit_is_refused()
    {
        var grammar = Grammar.FromText(Samples.DenseGrammar(4));
        var tooLong = Assert.Throws<RefusedException>(() => grammar.Parse(Samples.Words(2001)));
        Assert.Contains("2,000", tooLong.Message);

        var options = new SolveOptions { Memory = 1 << 20 };
        var tooLarge = Assert.Throws<RefusedException>(() => grammar.Parse(Samples.Words(500), options: options));
        Assert.Contains("the budget is 1 MB", tooLarge.Message);
    }

    [Fact]
    public void A_refusal_says_whether_more_memory_would_help()
    {
        var grammar = Grammar.FromText(Samples.DenseGrammar(4));
        Assert.True(Refusal(tokens: 500).LacksMemory);
        Assert.False(Refusal(tokens: 2001).LacksMemory);

        RefusedException Refusal(int tokens) =>
            Assert.Throws<RefusedException>(() =>
                grammar.Parse(Samples.Words(tokens), options: new() { Memory = 1 << 20 })
            );
    }

    [Fact]
    public void A_cancelled_parse_stops() =>
        Assert.ThrowsAny<OperationCanceledException>(() =>
            Grammar.FromText(Samples.DenseGrammar(2)).Parse(Samples.Words(50), cancellation: new(canceled: true))
        );
}
