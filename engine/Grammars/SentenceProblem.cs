using CfdCluster.Formats;

namespace CfdCluster.Grammars;

/// <summary>One sentence in a grammar's terms: its words' productions, its conditions, and the labels that it can use.</summary>
internal sealed class SentenceProblem
{
    public SentenceProblem(Grammar grammar, Sentence sentence)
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
        (Labels, Pairs) = UnknownWords.Count == 0 ? FindUsable() : ([], []);
    }

    public BinaryGrammar Grammar { get; }

    public IReadOnlyList<string> Tokens { get; }

    /// <summary>The terminal that each token stands for.</summary>
    public string[] Words { get; }

    public List<string> UnknownWords { get; } = [];

    public SpanConditions Conditions { get; }

    /// <summary>The labels that these words could give a tree, in any order of the words. No other needs room in a chart.</summary>
    public int[] Labels { get; }

    /// <summary>The pairs of those labels, in the grammar's order.</summary>
    public Pair[] Pairs { get; }

    public List<int> Lexical(int position) => Grammar.Lexicon[Words[position]];

    private (int[], Pair[]) FindUsable()
    {
        var isUsable = new bool[Grammar.Labels.Length];
        var isPairUsable = new bool[Grammar.Pairs.Length];
        List<int> usable = [];
        for (var position = 0; position < Words.Length; position++)
            foreach (var production in Lexical(position)) Add(Grammar.Parents[production]);
        for (var next = 0; next < usable.Count; next++)
        {
            var label = usable[next];
            foreach (var link in Grammar.LinksByChild[label]) Add(Grammar.Links[link].Parent);
            foreach (var pair in Grammar.PairsByLeft[label]) TryPair(pair);
            foreach (var pair in Grammar.PairsByRight[label]) TryPair(pair);
        }
        usable.Clear();
        for (var label = 0; label < isUsable.Length; label++)
            if (isUsable[label]) usable.Add(label);
        List<Pair> pairs = [];
        for (var pair = 0; pair < isPairUsable.Length; pair++)
            if (isPairUsable[pair]) pairs.Add(Grammar.Pairs[pair]);
        return ([.. usable], [.. pairs]);

        void Add(int label)
        {
            if (!isUsable[label]) usable.Add(label);
            isUsable[label] = true;
        }

        void TryPair(int index)
        {
            var (left, right, first, end) = Grammar.Pairs[index];
            if (isPairUsable[index] || !isUsable[left] || !isUsable[right]) return;
            isPairUsable[index] = true;
            for (var production = first; production < end; production++) Add(Grammar.Parents[production]);
        }
    }
}
