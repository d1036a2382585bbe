using CfdCluster.Grammars.Binarising;
using CfdCluster.Text;

namespace CfdCluster.Grammars.Chart;

/// <summary>
/// One sentence in a grammar's terms: its words' productions, its conditions, and the labels that it can use.
/// </summary>
internal sealed class SentenceProblem
{
    private const int NoTag = -1;

    private readonly List<int>[] wordProductions;

    /// <param name="grammar">The grammar.</param>
    /// <param name="sentence">The tokens and their conditions.</param>
    /// <param name="isWhole">Whether the sentence is one tile, whose spans no other sentence will share.</param>
    /// <param name="isTagged">Whether each token is written word/TAG.</param>
    /// <param name="countsProductions">Whether the expected counts of productions are wanted, for training.</param>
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
        wordProductions = new List<int>[tokens.Length];
        for (var position = 0; position < Words.Length; position++)
        {
            var token = tokens[position];
            var tag = NoTag;
            if (string.IsNullOrEmpty(token))
                throw new InputException($"token {position + 1} is empty");
            if (isTagged)
                (tokens[position], tag) = ReadTag(token);
            var terminal = FindTerminal(NameIndex.Normalise(tokens[position]), tag, grammar.Unknown);
            if (terminal is null)
            {
                UnknownWords.Add(token);
                continue;
            }
            Words[position] = terminal.Value.Word;
            wordProductions[position] = terminal.Value.Productions;
        }
        Conditions = new(Grammar, sentence);
        var words = UnknownWords.Count == 0 ? wordProductions : [];
        Usable = new(Grammar, words, isWhole, usesMatrices: !countsProductions);
    }

    public BinaryGrammar Grammar { get; }

    /// <summary>The tokens as a tree shows them, which is without their tags.</summary>
    public IReadOnlyList<string> Tokens { get; }

    /// <summary>The terminal that each token stands for.</summary>
    public string[] Words { get; }

    /// <summary>The tokens that no terminal stands for. If there is one, the sentence has no parse.</summary>
    public List<string> UnknownWords { get; } = [];

    public SpanConditions Conditions { get; }

    public Subgrammar Usable { get; }

    /// <summary>The labels that the sentence can use.</summary>
    public int[] Labels => Usable.Labels;

    /// <summary>The productions that can cover the token at a position.</summary>
    public List<int> WordProductions(int position) => wordProductions[position];

    /// <summary>Splits word/TAG, or else word_TAG.</summary>
    private (string Word, int Tag) ReadTag(string token)
    {
        var mark = token.LastIndexOf('/');
        if (mark <= 0)
            mark = token.LastIndexOf('_');
        if (mark <= 0)
            throw new InputException($"the token {Wording.Quote(token)} should be word/TAG");
        var name = token[(mark + 1)..];
        var labels = Grammar.UserLabels;
        if (!labels.TryFind(name, out var tag))
            throw new InputException($"the grammar has no tag {Wording.Quote(name)}; {labels.Suggest(name)}");
        return (token[..mark], tag);
    }

    /// <summary>
    /// The terminal that stands for a word, and its productions. It is the first that the grammar has of the word
    /// itself, its shapes and the unknown token. If a tag is given, only that tag's productions count.
    /// </summary>
    private (string Word, List<int> Productions)? FindTerminal(string word, int tag, string? unknown)
    {
        if (tag == NoTag && Grammar.Lexicon.TryGetValue(word, out var known))
            return (word, known);
        var hasShapes = Grammar.Lexicon.ContainsKey(WordShapes.Any);
        List<string> candidates = [word];
        if (hasShapes)
            candidates.AddRange(WordShapes.StandIns(word));
        if (unknown is not null)
            candidates.Add(NameIndex.Normalise(unknown));
        foreach (var candidate in candidates)
        {
            if (!Grammar.Lexicon.TryGetValue(candidate, out var all))
                continue;
            var productions = all.FindAll(production => tag == NoTag || Grammar.Parents[production] == tag);
            if (productions.Count > 0)
                return (candidate, productions);
        }

        // A grammar that takes unknown words takes any word with a given tag, and reads it as that tag's rarest.
        var takesUnknownWords = hasShapes || unknown is not null;
        return tag != NoTag && takesUnknownWords ? RarestWord(tag) : null;
    }

    private (string Word, List<int> Productions)? RarestWord(int tag)
    {
        var productions = Grammar.Productions;
        var rarest = -1;
        for (var index = 0; index < productions.Length; index++)
        {
            if (productions[index].Parent != tag || productions[index].Word is null)
                continue;
            if (rarest < 0 || productions[index].Weight < productions[rarest].Weight)
                rarest = index;
        }
        if (rarest < 0)
            return null;
        return (productions[rarest].Word!, [rarest]);
    }
}
