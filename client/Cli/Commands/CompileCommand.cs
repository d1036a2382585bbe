using System.CommandLine;
using CfdCluster.Diagrams;
using CfdCluster.Fields;
using CfdCluster.Formats;
using CfdCluster.Grammars;

namespace CfdCluster.Cli.Commands;

internal sealed class CompileCommand : Command
{
    private readonly Argument<string> model = new("MODEL") { Description = "A small grammar, field or diagram" };
    private readonly Option<string> sentence = new("--sentence")
    {
        HelpName = "TOKENS",
        Description = "For a grammar: the sentence whose trees the diagram holds",
    };
    private readonly Option<string> format = new("--format")
    {
        HelpName = "cfd|dot",
        Description = "The text that 'cfd diagram' reads, or Graphviz [default: cfd]",
    };
    private readonly GrammarFlags grammarFlags;

    public CompileCommand()
        : base("compile", "Write a model out as an explicit case-factor diagram")
    {
        Add(model);
        Add(sentence);
        Add(format);
        grammarFlags = new(this);
        SetAction(Run);
    }

    private void Run(System.CommandLine.ParseResult parsed)
    {
        var isDot = parsed.Choice(format, "cfd", "dot") == "dot";
        var diagram = (grammarFlags.LoadAny(parsed, parsed.File(model)!).Compile(), parsed.GetValue(sentence)) switch
        {
            (Grammar grammar, { } text) => grammar.ToDiagram(InputReader.ReadSentence(text).Tokens),
            (Field field, null) => field.ToDiagram(),
            (Diagram written, null) => written,
            _ => throw new UsageException("a grammar needs --sentence, and no other model takes it"),
        };
        Terminal.Write(isDot ? diagram.WriteDot : diagram.Write);
    }
}
