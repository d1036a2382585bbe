using System.Numerics;
using CfdCluster.Formats;
using CfdCluster.Planning;

namespace CfdCluster.Diagrams;

/// <summary>
/// Section 8's conditional algorithm, as a log weight on each branch of each case. A branch that omits a variable
/// makes it false, so the branch is weighted by that variable's likelihood of being false: zero if it was set to 1.
/// </summary>
internal sealed class DiagramConditions
{
    public static readonly string[] TruthNames = ["0", "1"];
    public static readonly NameIndex TruthValues = new(TruthNames);

    private readonly Diagram diagram;
    private readonly double[] logWeights;
    private readonly bool[] isFalse,
        isTrue;

    /// <summary>Bit 0 or 1 is set where the first or second branch omits a variable that must be true.</summary>
    private readonly byte[] omits;

    public DiagramConditions(Diagram diagram, Evidence evidence, Work work)
    {
        this.diagram = diagram;
        logWeights = Array.ConvertAll(diagram.Energies, energy => -energy);
        (isFalse, isTrue, omits) = (
            new bool[logWeights.Length],
            new bool[logWeights.Length],
            new byte[diagram.Nodes.Length]
        );
        foreach (var observation in evidence.Observations)
            Apply(observation);
        foreach (var group in Enumerable.Range(0, isTrue.Length).Where(variable => isTrue[variable]).Chunk(64))
        {
            work.Checkpoint();
            MarkOmissions(group);
        }
    }

    /// <summary>The log of the factor that likelihoods put on every assignment alike.</summary>
    public double LogConstant { get; private set; }

    /// <summary>Why no assignment can agree with the evidence, where that is plain before any sum.</summary>
    public string? Contradiction { get; private set; }

    /// <summary>
    /// The log weights of a case's two branches, negative infinity for one that the evidence rules out.
    /// </summary>
    public (double First, double Second) Branches(int node)
    {
        var variable = diagram.Nodes[node].Variable;
        return (
            isFalse[variable] || (omits[node] & 1) != 0 ? double.NegativeInfinity : logWeights[variable],
            (omits[node] & 2) != 0 ? double.NegativeInfinity : 0
        );
    }

    private void Apply(Observation observation)
    {
        var likelihoods = observation.Over(TruthValues, 2);
        var (whenFalse, whenTrue) = (likelihoods[0], likelihoods[1]);
        var isKnown = diagram.VariableIndex.TryFind(observation.Variable, out var variable);
        if (whenFalse == 0 && (!isKnown || whenTrue == 0))
        {
            Contradiction = isKnown
                ? "no state is left for " + Wording.Quote(observation.Variable)
                : $"{Wording.Quote(observation.Variable)} cannot be true, as the diagram lacks it; {diagram.VariableIndex.Suggest(observation.Variable)}";
            return;
        }
        var common = Math.Log(whenFalse == 0 ? whenTrue : whenFalse);
        LogConstant += common;
        if (!isKnown)
            return;
        isTrue[variable] |= whenFalse == 0;
        isFalse[variable] |= whenTrue == 0;
        if (whenTrue != 0)
            logWeights[variable] += Math.Log(whenTrue) - common;
    }

    /// <summary>Finds V(D) ∩ group for every node at once, one bit for each variable of the group.</summary>
    private void MarkOmissions(int[] group)
    {
        var bits = new ulong[logWeights.Length];
        for (var index = 0; index < group.Length; index++)
            bits[group[index]] = 1UL << index;
        var below = new ulong[diagram.Nodes.Length];
        for (var node = NodeData.Leaves; node < below.Length; node++)
        {
            var data = diagram.Nodes[node];
            var own = data.IsCase ? bits[data.Variable] : 0;
            below[node] = own | below[data.First] | below[data.Second];
            if (below[node] != (own | below[data.First]))
                omits[node] |= 1;
            if (below[node] != below[data.Second])
                omits[node] |= 2;
        }
        var lacked = BitOperations.TrailingZeroCount(~below[diagram.Root]);
        if (lacked < group.Length)
            Contradiction =
                $"{Wording.Quote(diagram.Variables[group[lacked]])} cannot be true, as the diagram lacks it";
    }
}
