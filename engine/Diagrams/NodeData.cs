namespace CfdCluster.Diagrams;

/// <summary>
/// case(Variable, First, Second), or factor(First, Second), or one of the two leaves. A diagram is an array of these,
/// in which a node's children come before it.
/// </summary>
internal readonly record struct NodeData(int Variable, int First, int Second)
{
    public const int EmptyIndex = 0;
    public const int UnitIndex = 1;

    /// <summary>The number of leaves, and so the index of the first node that is not one.</summary>
    public const int Leaves = 2;

    private const int FactorTag = -1;
    private const int LeafTag = -2;

    public static NodeData Leaf => new(LeafTag, EmptyIndex, EmptyIndex);

    public bool IsCase => Variable >= 0;

    public static NodeData Factor(int first, int second) => new(FactorTag, first, second);
}
