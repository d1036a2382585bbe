using System.Text;
using CfdCluster.Core;
using CfdCluster.Core.Queries;
using CfdCluster.Fields;
using CfdCluster.Grammars;
using CfdCluster.Text;

namespace CfdCluster.Engine.Tests;

public class InputFileTests
{
    private static readonly Field Car = Field.Load(Folders.Example("car.bif"));
    private static readonly Field Chain = Field.FromText(Samples.Chain(4));
    private static readonly Grammar Letters = Grammar.FromText("S -> 'a'");

    [Theory]
    [InlineData("Starts,Lights\nno,dim\n,\nNA,off\n")]
    [InlineData("Garage log\r\n starts ; LIGHTS \r\nNo;\"dim\"\r\n?;off")]
    [InlineData("\"Starts\"\t\"Lights\"\t\rno\tdim\r*\toff\r\r")]
    public void Tables_are_read_as_spreadsheets_save_them(string text) =>
        Assert.Equal(
            ["Starts=no Lights=dim", "Lights=off"],
            Read(Car, "e.csv", text).Select(line => line.Split(": ")[1])
        );

    [Fact]
    public void A_bad_row_spoils_only_itself() =>
        Assert.Equal(
            [
                "2: a quote in this row is not closed",
                "3: Starts=no",
                "4: the cell 'x' is in column 3, which has no header",
                "5: Lights=off",
            ],
            Read(Car, "e.csv", "Starts,Lights\n\"no,dim\nno\nno,dim,x\n,off")
        );

    [Fact]
    public void An_unknown_column_is_named()
    {
        var fault = Assert.Throws<InputException>(() => Read(Car, "e.csv", "Starts,Light\nno,dim"));
        Assert.StartsWith("e.csv:1: the column 'Light' is no variable", fault.Message);
    }

    [Fact]
    public void A_quoted_cell_may_hold_line_breaks() =>
        Assert.Equal(
            ["2: Starts=no Lights=dim", "5: Lights=off"],
            Read(Car, "e.csv", "Starts,Lights\n\"\nno\n\",dim\n,off")
        );

    [Theory]
    [InlineData("2 0 1 3 0", "1: 0=1 3=0")]
    [InlineData("1\n2 0 1 3 0", "2: 0=1 3=0")]
    [InlineData("0", "1: ")]
    [InlineData("2\n0 0\n1 1", "1: 0=0 1=1")]
    [InlineData("2\n0\n1 1 1", "2: |3: 1=1")]
    [InlineData("2\n1 9 0\n1 1 1", "2: there is no variable 9; the model has 0 to 3|3: 1=1")]
    public void Uai_evidence_may_have_a_sample_count(string text, string samples) =>
        Assert.Equal(samples.Split('|'), Read(Chain, "e.evid", text));

    [Theory]
    [InlineData("2\n1 0 0")]
    [InlineData("1 0 0 7 7 7")]
    [InlineData("1 0 x")]
    public void Uai_evidence_must_use_every_token(string text) =>
        Assert.StartsWith("e.evid:1: ", Assert.Throws<InputException>(() => Read(Chain, "e.evid", text)).Message);

    [Theory]
    [InlineData("{\"tokens\": [\"a\"], \"requires\": []}", "did you mean 'require'?")]
    [InlineData("{\"tokens\": [\"a\"", "not valid JSON")]
    [InlineData("{\"tokens\": [1]}", "a token should be a JSON string")]
    [InlineData("{\"tokens\": [\"\\ud800\"]}", "surrogate")]
    [InlineData("{\"tokens\": [\"a\"], \"forbid\": [{\"label\": \"S\", \"start\": 0}]}", "no \"end\"")]
    public void A_bad_json_line_spoils_only_itself(string line, string fault)
    {
        var lines = Read(Letters, "s.jsonl", $"{line}\n\n{{\"id\": 7, \"tokens\": [\"a\"]}}");
        Assert.Contains(fault, lines[0]);
        Assert.Equal("3: a", lines[1]);
    }

    [Fact]
    public void A_line_past_the_limit_spoils_only_itself()
    {
        var longLine = new byte[Limits.LineBytes + 5];
        Array.Fill(longLine, (byte)'x');
        var rest = Encoding.UTF8.GetBytes($"\r\n{string.Join(' ', Samples.Words(2001))}\na");
        Assert.Equal(
            [
                "1: the line is longer than 64 MB, which is the limit",
                "2: the sentence has more than 2,000 tokens, which is the limit",
                "3: a",
            ],
            Read(Letters, "s.txt", [.. longLine, .. rest])
        );
    }

    [Fact]
    public void Input_is_streamed()
    {
        var stream = new MemoryStream(Encoding.UTF8.GetBytes(string.Concat(Enumerable.Repeat("a a\n", 1_000_000))));
        Assert.Equal(10, InputReader.Read(Letters.Vocabulary, stream, "s.txt").Take(10).Last().Number);
        Assert.InRange(stream.Position, 1, 1 << 17);
    }

    private static List<string> Read(Model model, string name, string text) =>
        Read(model, name, Encoding.UTF8.GetBytes(text));

    /// <summary>Each input's line number, and then the input or its fault.</summary>
    private static List<string> Read(Model model, string name, byte[] bytes)
    {
        var lines = InputReader.Read(model.Vocabulary, new MemoryStream(bytes), name);
        return [.. lines.Select(line => $"{line.Number}: {Describe(line)}")];
    }

    private static string? Describe(InputLine line) =>
        line.Input switch
        {
            Evidence evidence => string.Join(' ', evidence.Observations.Select(Describe)),
            Sentence sentence => string.Join(' ', sentence.Tokens),
            _ => line.Fault,
        };

    private static string Describe(Observation known) => $"{known.Variable}={known.States[0].State}";
}
