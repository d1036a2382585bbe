namespace CfdCluster.Grammars.Binarising;

/// <summary>
/// Classes that stand for words a grammar lacks. A grammar that has the word <see cref="Any"/> uses them by itself.
/// </summary>
internal static class WordShapes
{
    public const string Any = "<shape>";

    private static readonly string[] Endings =
    [
        "ing",
        "ed",
        "ly",
        "ion",
        "er",
        "est",
        "ity",
        "al",
        "ive",
        "ous",
        "ic",
        "ble",
        "ss",
        "s",
        "y",
    ];

    /// <summary>What a word may be read as. A treebank cannot hold a bracket, so it spells one out.</summary>
    public static string[] StandIns(string word) => [Tree.SpellBrackets(word), .. Of(word)];

    /// <summary>A word's classes, the most particular first.</summary>
    public static string[] Of(string word)
    {
        var form =
            word.Any(char.IsDigit) ? "digit"
            : !word.Any(char.IsLetter) ? "mark"
            : !word.Any(char.IsLower) ? "caps"
            : char.IsUpper(word[0]) ? "title"
            : "lower";
        var ending = Array.Find(Endings, ending =>
            word.Length > ending.Length + 2 && word.EndsWith(ending, StringComparison.Ordinal)
        );
        return [$"<shape:{form}{(word.Contains('-') ? ":dash" : "")}:{ending}>", $"<shape:{form}>", Any];
    }
}
