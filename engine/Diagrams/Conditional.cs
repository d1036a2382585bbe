using System.Numerics;
using CfdCluster.Compute;
using CfdCluster.Core.Queries;
using CfdCluster.Text;

namespace CfdCluster.Diagrams;

/// <summary>
/// The conditional algorithm of section 8, for a partial assignment σ. For D = case(x, D₁, D₂):
/// <code>
/// Z′(D) = e^(−Ψ(x)) Z(x, D, D₁)                 if σ(x) = 1
///         Z(x, D, D₂)                           if σ(x) = 0
///         e^(−Ψ(x)) Z(x, D, D₁) + Z(x, D, D₂)   otherwise
/// </code>
/// A branch makes false every variable that it omits. So Z(x, D, D′) is 0 if σ makes true a variable that is in D and
/// not in D′, and is otherwise Z′(D′). This class states all that as a log weight on each branch of each case.
/// </summary>
internal sealed class Conditional
{
    public static readonly string[] TruthNames = ["0", "1"];
    public static readonly NameIndex TruthValues = new(TruthNames);

    private const int MaskBits = 64;

    private readonly Diagram diagram;

    /// <summary>For each variable, −Ψ(x) and the log of the ratio of its likelihoods.</summary>
    private readonly double[] logWeights;

    private readonly bool[] isFalse;
    private readonly bool[] isTrue;

    /// <summary>For each case, whether its first branch omits a variable that must be true.</summary>
    private readonly bool[] firstOmits;

    /// <summary>The same for its second branch, which also omits the case's own variable.</summary>
    private readonly bool[] secondOmits;

    public Conditional(Diagram diagram, Evidence evidence, Work work)
    {
        this.diagram = diagram;
        logWeights = Array.ConvertAll(diagram.Energies, energy => -energy);
        isFalse = new bool[logWeights.Length];
        isTrue = new bool[logWeights.Length];
        firstOmits = new bool[diagram.Nodes.Length];
        secondOmits = new bool[diagram.Nodes.Length];
        foreach (var observation in evidence.Observations)
            Apply(observation);
        var trueVariables = Enumerable.Range(0, isTrue.Length).Where(variable => isTrue[variable]);
        foreach (var group in trueVariables.Chunk(MaskBits))
        {
            work.Checkpoint();
            MarkOmissions(group);
        }
    }

    /// <summary>The log of the factor that likelihoods put on every assignment alike.</summary>
    public double LogConstant { get; private set; }

    /// <summary>Why no assignment can agree with the evidence, where that is plain before any sum.</summary>
    public string? Contradiction { get; private set; }

    /// <summary>The log weights of a case's branches: negative infinity for one that the evidence rules out.</summary>
    public (double WhenTrue, double WhenFalse) LogWeights(int node)
    {
        var variable = diagram.Nodes[node].Variable;
        var whenTrue = isFalse[variable] || firstOmits[node] ? double.NegativeInfinity : logWeights[variable];
        var whenFalse = secondOmits[node] ? double.NegativeInfinity : 0;
        return (whenTrue, whenFalse);
    }

    /// <summary>
    /// A false variable must weigh 1, so its likelihood of being false is taken out as a factor of every assignment.
    /// </summary>
    private void Apply(Observation observation)
    {
        var likelihoods = observation.Over(TruthValues);
        var whenFalse = likelihoods[0];
        var whenTrue = likelihoods[1];
        var name = observation.Variable;
        var isKnown = diagram.VariableIndex.TryFind(name, out var variable);
        if (whenFalse == 0 && !isKnown)
        {
            Contradiction = $"{Lacks(name)}; {diagram.VariableIndex.Suggest(name)}";
            return;
        }
        if (whenFalse == 0 && whenTrue == 0)
        {
            Contradiction = $"no state is left for {Wording.Quote(name)}";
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

    /// <summary>Finds V(D) ∩ group for every node at once, with one bit for each of up to 64 true variables.</summary>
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
            firstOmits[node] |= below[node] != (own | below[data.First]);
            secondOmits[node] |= below[node] != below[data.Second];
        }
        var firstLacked = BitOperations.TrailingZeroCount(~below[diagram.Root]);
        if (firstLacked < group.Length)
            Contradiction = Lacks(diagram.Variables[group[firstLacked]]);
    }

    private static string Lacks(string variable) =>
        $"{Wording.Quote(variable)} cannot be true, as the diagram lacks it";
}
