using System.Text;
using CfdCluster.Diagrams;
using static System.FormattableString;
using static CfdCluster.TestKit.RandomChoices;

namespace CfdCluster.TestKit;

/// <summary>A random diagram as a <c>.cfd</c> file, with evidence.</summary>
internal static class RandomDiagram
{
    private const int Variables = 7;

    /// <summary>One child of each node is among this many of the newest, so that diagrams grow deep.</summary>
    private const int RecentNodes = 4;

    private static readonly double[] OrdinaryEnergies = [-1, 0, 0, 0.5, 2];
    private static readonly double[] ExtremeEnergies = [-800, 0, 800.5];
    private static readonly Defined[] Leaves = [new("empty", 0), new("unit", 0), new("unit", 0)];

    public static Case Make(Random random)
    {
        string[] names = [.. Enumerable.Range(0, Variables).Select(variable => Invariant($"x{variable}"))];
        var text = new StringBuilder();
        var energies = OneIn(random, 4) ? ExtremeEnergies : OrdinaryEnergies;
        foreach (var name in names)
            text.Append(Invariant($"energy {name} {Pick(random, energies)}\n"));

        List<Defined> nodes = [.. Leaves];
        var tries = random.Next(5, 80);
        for (var attempt = 0; attempt < tries; attempt++)
            text.Append(TryDefine(random, nodes));
        var evidence = SomeEvidence(random, Array.ConvertAll(names, name => (name, 2)));
        return new(DiagramKind.Instance, text.ToString(), evidence);
    }

    /// <summary>Adds a node and returns its line; or returns null if it would use a variable twice.</summary>
    private static string? TryDefine(Random random, List<Defined> nodes)
    {
        var first = Pick(random, nodes[^Math.Min(RecentNodes, nodes.Count)..]);
        var second = Pick(random, nodes);
        var variable = random.Next(Variables);
        if (OneIn(random, 2))
            (first, second) = (second, first);

        var name = Invariant($"d{nodes.Count}");
        var below = first.VariableBits | second.VariableBits;
        var isFactor = OneIn(random, 3) && nodes.Count > Leaves.Length;
        if (isFactor)
        {
            if ((first.VariableBits & second.VariableBits) != 0)
                return null;
            nodes.Add(new(name, below));
            return $"{name} = factor({first.Name}, {second.Name})\n";
        }

        var bit = 1 << variable;
        if ((below & bit) != 0)
            return null;
        nodes.Add(new(name, below | bit));
        return Invariant($"{name} = case(x{variable}, {first.Name}, {second.Name})\n");
    }

    /// <summary>A node's name, and a bit for each variable that occurs in it.</summary>
    private sealed record Defined(string Name, int VariableBits);
}
