using System.IO.Compression;
using System.Text;
using CfdCluster.Fields;
using CfdCluster.Formats;
using CfdCluster.Grammars;

namespace CfdCluster.Engine.Tests;

public class ModelFileTests
{
    private const string TwoNodes =
        "network n { }\nvariable A { type discrete [2] { a0, a1 }; }\nvariable B { type discrete [2] { b0, b1 }; }\nprobability (A) { table .25, .75; }\n";

    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16")]
    [InlineData("utf-16BE")]
    [InlineData("windows-1252")]
    public void Any_encoding_plain_or_gzipped_gives_the_same_grammar(string name)
    {
        var encoding = CodePagesEncodingProvider.Instance.GetEncoding(name) ?? Encoding.GetEncoding(name);
        byte[] bytes = [.. encoding.Preamble, .. encoding.GetBytes("S -> 'café' N [0.5]\r\nN -> '€' [1]\r\n")];
        using var folder = new ScratchFolder();
        foreach (var path in (string[])[folder.Write("g.pcfg", bytes), folder.Write("g.pcfg.gz", Gzip(bytes))])
            Assert.Equal(Math.Log(0.5), Grammar.Load(path).Parse(["cafe\u0301", "€"]).Best!.LogWeight);
    }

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
        Assert.Equal((tree, "1"), (parse.Best!.Tree.ToString(), parse.Count.ToString()));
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

    [Theory]
    [InlineData(TwoNodes + "probability (B | A) { (a1) .2, .8; (a0) .9, .1; }")]
    [InlineData(TwoNodes + "PROBABILITY (\"b\" \"A\") { property x = {; /* rows */ table .9 .2 .1 .8 }")]
    [InlineData(TwoNodes + "probability (B | A) { default .2, .8; (a0) .9, .1; } // done")]
    [InlineData("c comment\nbayes 2 2 2 2 1 0 2 0 1\n2 .25 .75 # prior\n4 .9 .1 .2 .8")]
    [InlineData(
        "<?xml version=\"1.0\"?><!DOCTYPE BIF [<!ELEMENT BIF (NETWORK)*>]><BIF><NETWORK><VARIABLE><NAME>A</NAME><OUTCOME>a0</OUTCOME><OUTCOME>a1</OUTCOME></VARIABLE>"
            + "<VARIABLE><NAME>B</NAME><OUTCOME>b0</OUTCOME><OUTCOME>b1</OUTCOME></VARIABLE><DEFINITION><FOR>A</FOR><TABLE>.25 .75</TABLE></DEFINITION>"
            + "<DEFINITION><FOR>B</FOR><GIVEN>A</GIVEN><TABLE>.9 .1 .2 .8</TABLE></DEFINITION></NETWORK></BIF>"
    )]
    public void One_network_in_every_form(string text) =>
        Answers.Close(0.375, Field.FromText(text).Infer().Marginals!.Values.Last().Values.First());

    [Theory]
    [InlineData("g.pcfg", "S -> 'a' [1]\nS -> 'b' [0.6x]", "2: '0.6x' is not a number")]
    [InlineData("g.pcfg", "S -> 'a' [1]\n\nS -> 'b'", "3: a rule for 'S' has no weight, though line 1 has one")]
    [InlineData("g.pcfg", "S -> 'a [1]", "1: the word 'a' has no closing quote")]
    [InlineData("g.pcfg", "S -> 'a' [1e-400]", "1: '1e-400' is outside the range")]
    [InlineData("g.pcfg", "S -> 'a' [1,000]", "1: '1,000' could be")]
    [InlineData("g.pcfg", "%start T\nS -> 'a'", "1: the start label 'T' has no rule")]
    [InlineData("g.pcfg", "S NP VP", "1: expected a rule")]
    [InlineData("g.pcfg", "", " the grammar has no rules")]
    [InlineData("m.uai", "MARKOV\n1\n2\n1\n1 0\n2\n1 -2.5", "7: the weight '-2.5' is negative")]
    [InlineData("m.uai", "MARKOV\n1\n2\n1\n1 0\n2\n1", "7: the file ends where a weight should be")]
    [InlineData("m.uai", "MARKOV\n1\n2\n1\n1 0\n3\n1 1 1", "6: table 0 says that it has 3 entries")]
    [InlineData("m.uai", "MARKOV\n1\n2\n1\n1 4", "5: a variable's number is '4'")]
    [InlineData("m.uai", "MARKOV\n1\n2000000000", "3: a variable's number of states is")]
    [InlineData("m.bif", TwoNodes + "probability (B | A) { (a0) .9, .1; }", "5: the table of 'B' has no row (a1)")]
    [InlineData("m.bif", TwoNodes, "3: 'B' has no table")]
    [InlineData(
        "m.xml",
        "<!DOCTYPE BIF [<!ENTITY x SYSTEM \"absent.txt\">]>\n<BIF>&x;</BIF>",
        "2: this is not valid XML"
    )]
    [InlineData("d.cfd", "a = case(x, unit, unit)\n\nb = factor(a, a)", "3: the variable 'x' occurs in both")]
    [InlineData("d.cfd", "a = case(x, b, unit)", "1: 'b' is not defined")]
    [InlineData("d.cfd", "a = \u001b[2J", "1: '\\u001b[2J' is not defined")]
    public void A_bad_model_names_its_file_line_and_cause(string name, string text, string message) =>
        Assert.StartsWith(
            $"{name}:{message}",
            Assert
                .Throws<InputException>(() =>
                    new ModelSource(ModelKinds.OfFile(name)!.Value, new(name, Encoding.UTF8.GetBytes(text))).Compile()
                )
                .Message
        );

    [Fact]
    public void Gzip_that_is_cut_short_is_an_error() =>
        Assert.Contains(
            "cut short",
            Assert
                .Throws<InputException>(() =>
                    new SourceFile("m.gz", Gzip(Encoding.UTF8.GetBytes(Samples.Chain(500)))[..^40]).ReadText()
                )
                .Message
        );

    [Fact]
    public void Gzip_that_expands_past_the_limit_is_refused_without_being_held()
    {
        var member = Gzip([.. Enumerable.Repeat((byte)' ', 1 << 24)]);
        var bomb = new SourceFile("m.gz", [.. Enumerable.Repeat(member, 40).SelectMany(bytes => bytes)]);
        var before = GC.GetAllocatedBytesForCurrentThread();
        Assert.Contains("512 MB", Assert.Throws<InputException>(() => bomb.ReadText()).Message);
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 1 << 22);
    }

    private static byte[] Gzip(byte[] bytes)
    {
        var packed = new MemoryStream();
        using (var stream = new GZipStream(packed, CompressionLevel.Fastest))
            stream.Write(bytes);
        return packed.ToArray();
    }
}
