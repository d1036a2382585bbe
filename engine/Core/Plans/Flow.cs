using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace CfdCluster.Core.Plans;

/// <summary>
/// What parents pass down to a layer. For marginals it is each entry's outside value in the form
/// outside × inside / Z, which lies near [0, 1] whatever the scales and representations on either side.
/// For the best structure it is the entries that the structure uses.
/// </summary>
internal readonly record struct Flow(double[] Shares, int[] Chosen)
{
    public static Flow Nothing => new([], []);

    public bool IsNothing => Shares.Length == 0 && Chosen.Length == 0;

    /// <summary>Equation 6's sum over parents. It may reuse this flow's array, which the receiver owns.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Flow Plus(Flow other)
    {
        if (IsNothing)
            return other;
        var sums = MemoryMarshal.Cast<double, Vector<double>>(Shares.AsSpan());
        var terms = MemoryMarshal.Cast<double, Vector<double>>(other.Shares.AsSpan());
        for (var index = 0; index < terms.Length; index++)
            sums[index] += terms[index];
        for (var index = terms.Length * Vector<double>.Count; index < other.Shares.Length; index++)
            Shares[index] += other.Shares[index];
        return new(Shares, [.. Chosen, .. other.Chosen]);
    }
}

/// <summary>A subdiagram's part of the marginals or of the best structure. Only its plan can read it.</summary>
internal readonly record struct PartialAnswer(int[] Indices, double[] Values)
{
    public static PartialAnswer Nothing => new([], []);
}

/// <summary>What a subdiagram gives on the way down: its part of the answer, and a flow for each child.</summary>
internal readonly record struct OutsideStep(PartialAnswer Answer, Flow[] ToChildren)
{
    /// <summary>The step of a subdiagram that nothing flows into.</summary>
    public static OutsideStep Nothing(int children) =>
        new(PartialAnswer.Nothing, [.. Enumerable.Repeat(Flow.Nothing, children)]);
}
