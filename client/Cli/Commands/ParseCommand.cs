using System.CommandLine;
using CfdCluster.Formats;
using CfdCluster.Planning;

namespace CfdCluster.Cli.Commands;

internal sealed class ParseCommand : QueryCommand
{
    private readonly Argument<string> grammar = new("GRAMMAR") { Description = "An NLTK-style .pcfg or .cfg, or a BitPar-style .rules" };
    private readonly Argument<string> sentences = new("SENTENCES") { Arity = ArgumentArity.ZeroOrOne, Description = "One sentence a line, or .jsonl [default: standard input]" };
    private readonly Option<string> minMarginal = new("--min-marginal") { HelpName = "P", Description = "List the spans with at least this marginal [default: 0.001]" };
    private readonly GrammarOptions grammarOptions;

    public ParseCommand() : base("parse", "Parse sentences under a weighted grammar", ModelKind.Grammar)
    {
        Add(grammar);
        Add(sentences);
        grammarOptions = new(this);
        Add(minMarginal);
    }

    protected override ModelSource LoadModel(ParseResult parsed) => grammarOptions.Load(parsed, parsed.File(grammar)!);

    protected override InputFile OpenInputs(ParseResult parsed, Model model, ModelSource source) => InputFile.Open(parsed.File(sentences) ?? "-", model);

    protected override Query Refine(ParseResult parsed, Query query) => query with { MinMarginal = parsed.Fraction(minMarginal) ?? query.MinMarginal };
}

/// <summary>The options that say how a grammar's files are to be read.</summary>
internal sealed class GrammarOptions
{
    private readonly Option<string> start = new("--start") { HelpName = "LABEL", Description = "The label at the root [default: the grammar's]" };
    private readonly Option<string> unknown = new("--unknown") { HelpName = "TOKEN", Description = "The terminal that stands for words the grammar lacks" };
    private readonly Option<string> lexicon = new("--lexicon") { HelpName = "FILE", Description = "A BitPar lexicon [default: NAME.lex beside NAME.rules]" };

    public GrammarOptions(Command command)
    {
        foreach (var option in (Option[])[start, unknown, lexicon]) command.Add(option);
    }

    public ModelSource Load(ParseResult parsed, string path) => ModelSource.ForGrammar(path, parsed.GetValue(start), parsed.GetValue(unknown), parsed.GetValue(lexicon));

    /// <summary>A model of any kind, told by its file's name.</summary>
    public ModelSource LoadAny(ParseResult parsed, string path) => (parsed.GetValue(lexicon) is null ? ModelSource.KindOf(path) : ModelKind.Grammar) switch
    {
        ModelKind.Grammar => Load(parsed, path),
        { } kind => new(kind, SourceFile.Load(path)),
        null => throw new InputException("the name of a model's file should end in .pcfg, .cfg, .rules, .uai, .bif, .xml or .cfd", path),
    };
}
