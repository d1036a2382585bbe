using CfdCluster.Text;

namespace CfdCluster.Diagrams;

/// <summary>Builds a case-factor diagram from the leaves up, with one node for each distinct expression.</summary>
public sealed class DiagramBuilder
{
    private readonly List<NodeData> nodes = [NodeData.Leaf, NodeData.Leaf];
    private readonly Dictionary<NodeData, int> nodeIndex = [];
    private readonly List<string> variables = [];
    private readonly Dictionary<string, int> variableIndex = [];
    private readonly OrderedDictionary<string, double> energies = [];
    private readonly VariableSets? sets;

    /// <summary>Starts with no node but <see cref="Node.Unit"/> and <see cref="Node.Empty"/>.</summary>
    public DiagramBuilder()
        : this(checksVariables: true) { }

    /// <summary>The compilers meet the constraints by construction, and need not pay for the check.</summary>
    internal DiagramBuilder(bool checksVariables) => sets = checksVariables ? new(nodes) : null;

    /// <summary>
    /// The assignments of <paramref name="whenTrue"/> with the variable set, and those of <paramref name="whenFalse"/>.
    /// </summary>
    /// <exception cref="InputException">The variable occurs in a branch.</exception>
    public Node Case(string variable, Node whenTrue, Node whenFalse)
    {
        var data = new NodeData(Variable(variable), Index(whenTrue), Index(whenFalse));
        if (nodeIndex.TryGetValue(data, out var known))
            return new(this, known);
        if (sets is not null && (sets.Contains(data.First, data.Variable) || sets.Contains(data.Second, data.Variable)))
            throw new InputException(
                $"the variable {Wording.Quote(variable)} is cased here and occurs again in a branch"
            );
        return Add(data);
    }

    /// <summary>Every union of an assignment of one part with an assignment of the other.</summary>
    /// <exception cref="InputException">A variable occurs in both parts.</exception>
    public Node Factor(Node first, Node second)
    {
        var data = NodeData.Factor(Index(first), Index(second));
        if (nodeIndex.TryGetValue(data, out var known))
            return new(this, known);
        var shared = sets?.Shared(data.First, data.Second) ?? VariableSets.None;
        if (shared != VariableSets.None)
            throw new InputException(
                $"the variable {Wording.Quote(variables[shared])} occurs in both parts of a factor"
            );
        return Add(data);
    }

    /// <summary>Gives a variable the weight e^(−energy) when it is true. An energy is 0 until it is set.</summary>
    public void SetEnergy(string variable, double energy)
    {
        if (double.IsNaN(energy) || Math.Abs(energy) > Limits.LogWeight)
            throw new InputException(
                $"the energy of {Wording.Quote(variable)} is not between -1e9 and 1e9, which is the limit"
            );
        energies[NameIndex.Normalise(variable)] = energy;
    }

    /// <summary>The diagram below a node. The builder can go on being used.</summary>
    public Diagram Build(Node root)
    {
        var top = Index(root);
        var isUsed = FindUsed(top);

        List<NodeData> kept = [NodeData.Leaf, NodeData.Leaf];
        var renumbered = new int[nodes.Count];
        renumbered[NodeData.UnitIndex] = NodeData.UnitIndex;
        for (var node = NodeData.Leaves; node <= top; node++)
        {
            if (!isUsed[node])
                continue;
            renumbered[node] = kept.Count;
            var (variable, first, second) = nodes[node];
            kept.Add(new(variable, renumbered[first], renumbered[second]));
        }

        // A variable that has an energy but no case is still the diagram's, and is false in every assignment.
        string[] names = [.. variables, .. energies.Keys.Where(name => !variableIndex.ContainsKey(name))];
        var size = isUsed.Count(used => used);
        return new([.. kept], renumbered[top], size, names, Array.ConvertAll(names, energies.GetValueOrDefault));
    }

    /// <summary>The paper's case(⟨z₁, D₁⟩, ..., ⟨zₘ, Dₘ⟩), without the branches that are empty.</summary>
    internal Node Cases(IEnumerable<(string Variable, double Energy, Node Then)> branches)
    {
        var rest = Node.Empty;
        foreach (var (variable, energy, then) in branches.Where(branch => branch.Then != Node.Empty).Reverse())
        {
            SetEnergy(variable, energy);
            rest = Case(variable, then, rest);
        }
        return rest;
    }

    /// <summary>A factor, without a node where one part is a leaf.</summary>
    internal Node Product(Node first, Node second)
    {
        if (first == Node.Empty || second == Node.Empty)
            return Node.Empty;
        if (first == Node.Unit)
            return second;
        return second == Node.Unit ? first : Factor(first, second);
    }

    /// <summary>
    /// Marks the nodes at or below one. Children come before their parents, so one sweep down finds them all.
    /// </summary>
    private bool[] FindUsed(int top)
    {
        var isUsed = new bool[nodes.Count];
        isUsed[top] = true;
        for (var node = top; node >= NodeData.Leaves; node--)
        {
            if (!isUsed[node])
                continue;
            isUsed[nodes[node].First] = true;
            isUsed[nodes[node].Second] = true;
        }
        return isUsed;
    }

    private int Index(Node node)
    {
        // The two leaves have no owner, and belong to every builder.
        if (node.Owner is not null && node.Owner != this)
            throw new ArgumentException("The node was made by another builder.", nameof(node));
        return node.Index;
    }

    private int Variable(string name)
    {
        ArgumentException.ThrowIfNullOrEmpty(name);
        name = NameIndex.Normalise(name);
        if (variableIndex.TryAdd(name, variables.Count))
            variables.Add(name);
        return variableIndex[name];
    }

    private Node Add(NodeData data)
    {
        if (nodes.Count >= Limits.DiagramNodes)
            throw new RefusedException($"the diagram has more than {Limits.DiagramNodes:N0} nodes, which is the limit");
        nodeIndex.Add(data, nodes.Count);
        nodes.Add(data);
        return new(this, nodes.Count - 1);
    }
}
