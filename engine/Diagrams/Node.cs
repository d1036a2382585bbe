namespace CfdCluster.Diagrams;

/// <summary>A node made by a <see cref="DiagramBuilder"/>. Equal expressions are the same node.</summary>
public readonly record struct Node
{
    internal Node(DiagramBuilder? owner, int index) => (Owner, Index) = (owner, index);

    /// <summary>The set with no assignment.</summary>
    public static Node Empty => new(null, NodeData.EmptyIndex);

    /// <summary>The set whose one assignment makes every variable false.</summary>
    public static Node Unit => new(null, NodeData.UnitIndex);

    internal DiagramBuilder? Owner { get; }

    internal int Index { get; }
}

/// <summary>
/// case(Variable, First, Second), or factor(First, Second), or one of the two leaves. Children come earlier.
/// </summary>
internal readonly record struct NodeData(int Variable, int First, int Second)
{
    public const int EmptyIndex = 0,
        UnitIndex = 1,
        Leaves = 2;

    private const int FactorTag = -1,
        LeafTag = -2;

    public static NodeData Leaf => new(LeafTag, EmptyIndex, EmptyIndex);

    public bool IsCase => Variable >= 0;

    public bool IsFactor => Variable == FactorTag;

    public static NodeData Factor(int first, int second) => new(FactorTag, first, second);
}
