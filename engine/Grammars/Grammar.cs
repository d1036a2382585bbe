using CfdCluster.Diagrams;
using CfdCluster.Formats;
using CfdCluster.Planning;

namespace CfdCluster.Grammars;

/// <summary>A weighted context-free grammar. Rules may be long, mixed, unary, cyclic or empty.</summary>
public sealed class Grammar : Model
{
    private Learning.GrammarTrainer? trainer;

    /// <summary>Makes a grammar of rules. The weights of a rule that is given more than once add up.</summary>
    /// <param name="rules">At least one rule.</param>
    /// <param name="start">The start label; by default the first rule's parent.</param>
    /// <param name="unknown">The terminal that stands for words the grammar lacks.</param>
    /// <exception cref="InputException">
    /// A weight is negative or not finite, or the start or unknown symbol has no rule.
    /// </exception>
    public Grammar(IEnumerable<Rule> rules, string? start = null, string? unknown = null)
        : this([.. rules], start, unknown, null) { }

    internal Grammar(List<Rule> rules, string? start, string? unknown, string? file)
    {
        if (rules.Count == 0)
            throw new InputException("the grammar has no rules", file);
        (Rules, Unknown) = (rules.AsReadOnly(), unknown);
        Binary = new Binariser(rules, file).Binarise(start ?? rules[0].Parent);
        if (unknown is not null && !Binary.Lexicon.ContainsKey(NameIndex.Normalise(unknown)))
            throw new InputException(
                $"the unknown-word token {Wording.Quote(unknown)} is not a word of the grammar",
                file
            );
    }

    /// <summary>The rules, as they were given.</summary>
    public IReadOnlyList<Rule> Rules { get; }

    /// <summary>The label at the root of every tree.</summary>
    public string Start => Binary.Labels[Binary.Start];

    /// <summary>The terminal that stands for words the grammar lacks, if any.</summary>
    public string? Unknown { get; }

    internal BinaryGrammar Binary { get; }

    internal override Learning.Trainer Trainer => trainer ??= new(this);

    internal override Vocabulary Vocabulary { get; } = new(ModelKind.Grammar, []);

    /// <summary>Reads an NLTK-style grammar, or a BitPar-style one from <c>NAME.rules</c> and its lexicon.</summary>
    /// <param name="path">The grammar's file.</param>
    /// <param name="start">The start label, in place of the file's.</param>
    /// <param name="unknown">The terminal that stands for words the grammar lacks.</param>
    /// <param name="lexicon">A BitPar lexicon; by default <c>NAME.lex</c> beside <c>NAME.rules</c>.</param>
    /// <exception cref="InputException">A file cannot be read or is not valid.</exception>
    public static Grammar Load(string path, string? start = null, string? unknown = null, string? lexicon = null) =>
        (Grammar)ModelSource.ForGrammar(path, start, unknown, lexicon).Compile();

    /// <summary>Reads an NLTK-style grammar from text.</summary>
    /// <exception cref="InputException">The text is not valid.</exception>
    public static Grammar FromText(string text, string? start = null, string? unknown = null) =>
        NltkReader.Read(SourceFile.FromText(text), start, unknown);

    /// <summary>Answers the tasks over the trees of a list of tokens.</summary>
    public ParseResult Parse(
        IReadOnlyList<string> tokens,
        Tasks tasks = Tasks.Best,
        SolveOptions? options = null,
        CancellationToken cancellation = default
    ) => Parse(new Sentence(tokens), tasks, options, cancellation);

    /// <summary>Answers the tasks over the trees of a sentence that meet its conditions.</summary>
    /// <exception cref="InputException">
    /// A condition is not valid, or the sum over a cycle of rules diverges.
    /// </exception>
    /// <exception cref="RefusedException">The sentence is past a limit or the memory budget.</exception>
    public ParseResult Parse(
        Sentence sentence,
        Tasks tasks = Tasks.Best,
        SolveOptions? options = null,
        CancellationToken cancellation = default
    ) => Solve<ParseResult>(sentence, tasks, options, cancellation);

    /// <summary>
    /// The explicit diagram whose assignments are the trees of these tokens. It is meant for small inputs.
    /// </summary>
    /// <exception cref="RefusedException">A cycle gives infinitely many trees, or the diagram is too large.</exception>
    public Diagram ToDiagram(IReadOnlyList<string> tokens) => GrammarCompiler.Compile(this, tokens, default);

    internal override ModelSummary Summarise(Work work)
    {
        const int Length = ModelSummary.Tokens;
        var layout = new ChartLayout(new(0, Length, 1, Length), width =>
            Binary.MostTokens.Count(most => most >= width)
        );
        return new(
            new()
            {
                ["labels"] = Binary.UserLabels.Count,
                ["rules"] = Rules.Count,
                ["words"] = Binary.Lexicon.Count,
            },
            SentencePlan.Splits(Length) * Binary.Pairs.Length,
            2.0 * sizeof(double) * layout.Cells
        );
    }

    internal override void Validate(Tasks tasks)
    {
        foreach (var pass in new Query(Evidence.None, tasks).Passes())
            Binary.Close(pass.Semiring);
    }

    private protected override Plan Divide(Query query, Work work) =>
        new SentencePlan(
            new SentenceProblem(
                this,
                (Sentence)query.Input,
                Tiling.KeepsWhole((Sentence)query.Input, query.Split),
                query.Options.Tagged
            ),
            query
        );
}
