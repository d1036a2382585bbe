using CfdCluster.Grammars;

namespace CfdCluster.Engine.Tests;

public class GrammarFileTests
{
    [Theory]
    [InlineData("S->A B [1]  # why\nA → ‘don't’ [1/2]|'x'[1]\nB -> “b” [0,5]", "don't b", "(S (A don't) (B b))", 0.25)]
    [InlineData(
        "S -> X|<-LRB-> '' #\nX|<-LRB-> -> '|'\n'' -> \"''\"\n# -> '#'",
        "| '' #",
        "(S (X|<-LRB-> |) ('' '') (# #))",
        1
    )]
    [InlineData("S -> 'a' S \\\n | ''\n  | 'b' # no rule\n# S -> 'a' 'a'", "a a", "(S a (S a (S)))", 1)]
    [InlineData("A -> 'a' [.25] | 'a' [.25]\n%START S\nS -> A [1] | Missing [1]", "a", "(S (A a))", 0.5)]
    public void Grammars_are_read_as_people_write_them(string text, string sentence, string tree, double weight)
    {
        var parse = Grammar.FromText(text).Parse(sentence.Split(' '), Tasks.Best | Tasks.Count);
        Assert.Equal(tree, parse.Best!.Tree.ToString());
        Assert.Equal("1", parse.Count.ToString());
        Answers.Close(Math.Log(weight), parse.Best.LogWeight);
    }

    [Fact]
    public void BitPar_counts_are_normalised_over_both_files()
    {
        using var folder = new ScratchFolder();
        folder.Write("g.lex", "#\tS 1\tN 2\nb\tN 6\n");
        var parse = Grammar.Load(folder.Write("g.rules", "3\tS\tN\tN\n")).Parse(["#", "b"]);
        Answers.Close(Math.Log(0.75 * 0.25 * 0.75), parse.Best!.LogWeight);
    }
}
