using System.Numerics;
using System.Runtime.CompilerServices;

namespace CfdCluster.Fields.Bounds.Scores;

/// <summary>Loops over neighbouring scores, in vectors. Callers keep them within their arrays.</summary>
internal static class Runs
{
    /// <summary>A shorter run is better taken entry by entry.</summary>
    public const int LeastLength = 8;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Max(ref double run, int length)
    {
        var lanes = Vector<double>.Count;
        var best = ScoreField.Dead;
        if (length < lanes)
        {
            for (var index = 0; index < length; index++)
                best = double.MaxNative(best, Unsafe.Add(ref run, index));
            return best;
        }

        // The last vector may overlap the one before it, which a maximum does not notice.
        var bests = Vector.LoadUnsafe(ref run, (nuint)(length - lanes));
        for (var index = 0; index < length - lanes; index += lanes)
            bests = Vector.MaxNative(bests, Vector.LoadUnsafe(ref run, (nuint)index));
        for (var lane = 0; lane < Vector<double>.Count; lane++)
            best = double.MaxNative(best, bests[lane]);
        return best;
    }

    /// <summary>bests[i] = max(bests[i], run[i]).</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void MaxInto(ref double bests, ref double run, int length)
    {
        var index = 0;
        for (; index <= length - Vector<double>.Count; index += Vector<double>.Count)
        {
            var known = Vector.LoadUnsafe(ref bests, (nuint)index);
            Vector.MaxNative(known, Vector.LoadUnsafe(ref run, (nuint)index)).StoreUnsafe(ref bests, (nuint)index);
        }
        for (; index < length; index++)
            Unsafe.Add(ref bests, index) = double.MaxNative(Unsafe.Add(ref bests, index), Unsafe.Add(ref run, index));
    }

    /// <summary>run[i] += change.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Add(ref double run, double change, int length)
    {
        var changes = new Vector<double>(change);
        var index = 0;
        for (; index <= length - Vector<double>.Count; index += Vector<double>.Count)
            (Vector.LoadUnsafe(ref run, (nuint)index) + changes).StoreUnsafe(ref run, (nuint)index);
        for (; index < length; index++)
            Unsafe.Add(ref run, index) += change;
    }

    /// <summary>run[i] += changes[i].</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddEach(ref double run, ref double changes, int length)
    {
        var index = 0;
        for (; index <= length - Vector<double>.Count; index += Vector<double>.Count)
        {
            var sums = Vector.LoadUnsafe(ref run, (nuint)index) + Vector.LoadUnsafe(ref changes, (nuint)index);
            sums.StoreUnsafe(ref run, (nuint)index);
        }
        for (; index < length; index++)
            Unsafe.Add(ref run, index) += Unsafe.Add(ref changes, index);
    }
}
