using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace CfdCluster.Planning;

/// <summary>
/// What parents pass down to a layer. For marginals it is each entry's outside value in the form
/// outside × inside / Z, which lies near [0, 1] whatever the scales and representations on either side.
/// For the best structure it is the entries that the structure uses.
/// </summary>
internal readonly record struct Flow(double[] Shares, int[] Chosen)
{
    public static Flow Nothing => new([], []);

    public bool IsNothing => Shares.Length == 0 && Chosen.Length == 0;

    public static Flow Seed(Pass pass, Entry root)
    {
        if (pass.Semiring == Semiring.Max)
            return new([], [root.Index]);
        var shares = new double[root.Length];
        shares[root.Index] = 1;
        return new(shares, []);
    }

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

/// <summary>A region's part of the marginals or of the best structure. Only its plan can read it.</summary>
internal readonly record struct Findings(int[] Indices, double[] Values)
{
    public static Findings Nothing => new([], []);
}

/// <summary>What a region finds on the way down, and the flow for each of its children.</summary>
internal readonly record struct Descent(Findings Findings, Flow[] ToChildren)
{
    /// <summary>The descent of a region that nothing flows into.</summary>
    public static Descent Nothing(int children) =>
        new(Findings.Nothing, [.. Enumerable.Repeat(Flow.Nothing, children)]);
}
