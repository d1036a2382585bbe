using CfdCluster.Grammars.Binarising;
using CfdCluster.Text;

namespace CfdCluster.Grammars.Chart;

/// <summary>
/// One sentence in a grammar's terms: its words' productions, its conditions, and the labels that it can use.
/// </summary>
internal sealed class SentenceProblem
{
    private readonly List<int>[] lexical;

    public SentenceProblem(
        Grammar grammar,
        Sentence sentence,
        bool isWhole,
        bool isTagged = false,
        bool countsProductions = false
    )
    {
        if (sentence.Tokens.Count > Limits.Tokens)
            throw new RefusedException(
                $"the sentence has {sentence.Tokens.Count:N0} tokens; the limit is {Limits.Tokens:N0}"
            );
        var tokens = sentence.Tokens.ToArray();
        Grammar = grammar.Binary;
        Tokens = tokens;
        Words = new string[tokens.Length];
        lexical = new List<int>[tokens.Length];
        for (var position = 0; position < Words.Length; position++)
        {
            var token = tokens[position];
            var tag = -1;
            if (string.IsNullOrEmpty(token))
                throw new InputException($"token {position + 1} is empty");
            if (isTagged)
                (tokens[position], tag) = ReadTag(token);
            if (Find(NameIndex.Normalise(tokens[position]), tag, grammar.Unknown) is var (word, productions))
            {
                Words[position] = word;
                lexical[position] = productions;
            }
            else
                UnknownWords.Add(token);
        }
        Conditions = new(Grammar, sentence);
        Usable = new(Grammar, UnknownWords.Count == 0 ? lexical : [], isWhole, usesMatrices: !countsProductions);
    }

    public BinaryGrammar Grammar { get; }

    public IReadOnlyList<string> Tokens { get; }

    /// <summary>The terminal that each token stands for.</summary>
    public string[] Words { get; }

    public List<string> UnknownWords { get; } = [];

    public SpanConditions Conditions { get; }

    public Subgrammar Usable { get; }

    public int[] Labels => Usable.Labels;

    public List<int> Lexical(int position) => lexical[position];

    private (string Word, int Tag) ReadTag(string token)
    {
        var mark = token.LastIndexOf('/') is > 0 and var slash ? slash : token.LastIndexOf('_');
        if (mark <= 0)
            throw new InputException($"the token {Wording.Quote(token)} should be word/TAG");
        return Grammar.UserLabels.TryFind(token[(mark + 1)..], out var tag)
            ? (token[..mark], tag)
            : throw new InputException(
                $"the grammar has no tag {Wording.Quote(token.AsSpan(mark + 1))}; "
                    + Grammar.UserLabels.Suggest(token[(mark + 1)..])
            );
    }

    /// <summary>
    /// The word itself, or else the first of its shapes and the unknown token that the grammar has, with that tag if
    /// there is one. A grammar that takes unknown words takes any word with a given tag, as that tag's rarest.
    /// </summary>
    private (string Word, List<int> Productions)? Find(string word, int tag, string? unknown)
    {
        if (tag < 0 && Grammar.Lexicon.TryGetValue(word, out var known))
            return (word, known);
        var hasShapes = Grammar.Lexicon.ContainsKey(WordShapes.Any);
        string?[] standIns =
        [
            word,
            .. hasShapes ? WordShapes.StandIns(word) : [],
            unknown is null ? null : NameIndex.Normalise(unknown),
        ];
        foreach (var standIn in standIns.OfType<string>())
            if (
                Grammar
                    .Lexicon.GetValueOrDefault(standIn)
                    ?.FindAll(production => tag < 0 || Grammar.Parents[production] == tag)
                is [_, ..] productions
            )
                return (standIn, productions);
        if (tag < 0 || (!hasShapes && unknown is null))
            return null;
        var tagged = Grammar.Productions.Index().Where(rule => rule.Item.Parent == tag && rule.Item.Word is not null);
        return tagged.OrderBy(rule => rule.Item.Weight).Take(1).ToList() is [var (index, rarest)]
            ? (rarest.Word!, [index])
            : null;
    }
}
