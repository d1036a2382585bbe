namespace CfdCluster.Grammars.Binarising;

/// <summary>
/// A rule with at most two labels on its right side, or with one word. A unary production has only a left child.
/// </summary>
internal readonly record struct Production(
    int Parent,
    int Left,
    int Right,
    double Weight,
    int? Line,
    string? Word = null
)
{
    /// <summary>Stands for a child that is absent. Labels are never negative.</summary>
    public const int NoLabel = -1;

    /// <summary>The position of the user's rule that this is the top of, or −1 if its parent is hidden.</summary>
    public int Rule { get; init; } = -1;

    public bool IsBinary => Right >= 0;

    public bool IsEmpty => Left < 0 && Word is null;

    /// <summary>The labels on the right side, in order.</summary>
    public int[] Children()
    {
        if (IsBinary)
            return [Left, Right];
        return Left < 0 ? [] : [Left];
    }

    public bool HasAllChildrenIn(bool[] labels) => (Left < 0 || labels[Left]) && (Right < 0 || labels[Right]);
}

/// <summary>Two children, and the run [First, End) of the productions that have them.</summary>
internal readonly record struct Pair(int Left, int Right, int First, int End);

/// <summary>
/// A way for Parent to cover the same tokens as Child: a unary production, or a binary one whose other child, Skipped,
/// derives nothing.
/// </summary>
internal readonly record struct Link(
    int Parent,
    int Child,
    int Production,
    int Skipped = Binarising.Production.NoLabel,
    bool SkipsLeft = false
);
