namespace CfdCluster.Grammars.Binarising;

/// <summary>
/// Classes that stand for words a grammar lacks. A grammar that has the word <see cref="Any"/> uses them by itself.
/// </summary>
internal static class WordShapes
{
    public const string Any = "<shape>";

    /// <summary>An ending counts only after this many other letters.</summary>
    private const int ShortestStem = 3;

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
        var form = Form(word);
        var dash = word.Contains('-') ? ":dash" : "";
        var ending = Array.Find(Endings, ending =>
            word.Length >= ShortestStem + ending.Length && word.EndsWith(ending, StringComparison.Ordinal)
        );
        return [$"<shape:{form}{dash}:{ending}>", $"<shape:{form}>", Any];
    }

    private static string Form(string word)
    {
        if (word.Any(char.IsDigit))
            return "digit";
        if (!word.Any(char.IsLetter))
            return "mark";
        if (!word.Any(char.IsLower))
            return "caps";
        return char.IsUpper(word[0]) ? "title" : "lower";
    }
}
