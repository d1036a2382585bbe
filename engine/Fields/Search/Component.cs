using System.Runtime.CompilerServices;

namespace CfdCluster.Fields.Search;

/// <summary>
/// Open atoms that clauses join, and the long clauses that are still undecided among them: one of the paper's
/// subproblems D(Σ, ρ). Both are runs in a <see cref="ComponentSplitter"/>'s lists.
/// </summary>
internal record struct Component(int FirstAtom, int Atoms, int FirstClause, int Clauses, ComponentKey Key);

/// <summary>
/// The sum of a random number for each atom of a component, and of one for what is left of each shortened clause. The
/// clauses that are whole follow from the atoms. Two components that differ have the same key by a chance of 2^−128.
/// </summary>
internal readonly record struct ComponentKey(ulong Low, ulong High)
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ComponentKey operator +(ComponentKey left, ComponentKey right) =>
        new(left.Low + right.Low, left.High + right.High);

    /// <summary>The random key of a number, which is the same in every process.</summary>
    public static ComponentKey Of(long number) =>
        new ComponentKey(Scramble((ulong)number + 0x9E3779B97F4A7C15), Scramble(~(ulong)number)).Scrambled();

    /// <summary>
    /// A key that has no relation to sums of other keys, so that the literals of two clauses do not mix.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ComponentKey Scrambled()
    {
        var low = Scramble(Low + (High >> 1));
        return new(low, Scramble(High + low));
    }

    /// <summary>The finaliser of SplitMix64, which is one-to-one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Scramble(ulong bits)
    {
        bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9;
        bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB;
        return bits ^ (bits >> 31);
    }
}
