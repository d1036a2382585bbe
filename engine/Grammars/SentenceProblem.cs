using CfdCluster.Formats;

namespace CfdCluster.Grammars;

/// <summary>One sentence in a grammar's terms: its words' productions, its conditions, and the labels that it can use.</summary>
internal sealed class SentenceProblem
{
    public SentenceProblem(Grammar grammar, Sentence sentence, bool isWhole)
    {
        (Grammar, Tokens) = (grammar.Binary, sentence.Tokens);
        if (Tokens.Count > Limits.Tokens) throw new RefusedException($"the sentence has {Tokens.Count:N0} tokens; the limit is {Limits.Tokens:N0}");
        Words = new string[Tokens.Count];
        for (var position = 0; position < Words.Length; position++)
        {
            if (string.IsNullOrEmpty(Tokens[position])) throw new InputException($"token {position + 1} is empty");
            var word = NameIndex.Normalise(Tokens[position]);
            if (!Grammar.Lexicon.ContainsKey(word) && grammar.Unknown is { } unknown) word = NameIndex.Normalise(unknown);
            if (!Grammar.Lexicon.ContainsKey(Words[position] = word)) UnknownWords.Add(Tokens[position]);
        }
        Conditions = new(Grammar, sentence);
        Usable = new(Grammar, UnknownWords.Count == 0 ? Array.ConvertAll(Words, word => Grammar.Lexicon[word]) : [], isWhole);
    }

    public BinaryGrammar Grammar { get; }

    public IReadOnlyList<string> Tokens { get; }

    /// <summary>The terminal that each token stands for.</summary>
    public string[] Words { get; }

    public List<string> UnknownWords { get; } = [];

    public SpanConditions Conditions { get; }

    public Subgrammar Usable { get; }

    public int[] Labels => Usable.Labels;

    public List<int> Lexical(int position) => Grammar.Lexicon[Words[position]];
}
