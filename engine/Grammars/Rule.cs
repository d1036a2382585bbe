namespace CfdCluster.Grammars;

/// <summary>A weighted rule, with any number of labels and words on its right side.</summary>
/// <param name="Parent">The label on the left side.</param>
/// <param name="Children">The right side; empty for a rule that derives nothing.</param>
/// <param name="Weight">A finite weight of at least 0. Weights need not sum to 1.</param>
public sealed record Rule(string Parent, IReadOnlyList<Symbol> Children, double Weight = 1)
{
    /// <summary>The rule's line in its file, for messages.</summary>
    internal int? Line { get; init; }
}

/// <summary>A label or a word on the right side of a rule.</summary>
/// <param name="Text">The label's name, or the word.</param>
/// <param name="IsWord">Whether this is a terminal.</param>
public readonly record struct Symbol(string Text, bool IsWord)
{
    /// <summary>A nonterminal.</summary>
    public static Symbol Label(string name) => new(name, IsWord: false);

    /// <summary>A terminal.</summary>
    public static Symbol Word(string word) => new(word, IsWord: true);
}
