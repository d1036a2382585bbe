namespace CfdCluster.Diagrams;

/// <summary>A node made by a <see cref="DiagramBuilder"/>. Equal expressions are the same node.</summary>
public readonly record struct Node
{
    internal Node(DiagramBuilder? owner, int index)
    {
        Owner = owner;
        Index = index;
    }

    /// <summary>The set with no assignment.</summary>
    public static Node Empty => new(null, NodeData.EmptyIndex);

    /// <summary>The set whose one assignment makes every variable false.</summary>
    public static Node Unit => new(null, NodeData.UnitIndex);

    internal DiagramBuilder? Owner { get; }

    internal int Index { get; }
}
