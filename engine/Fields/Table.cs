using System.Runtime.InteropServices;
using CfdCluster.Planning;
using CfdCluster.Semirings;

namespace CfdCluster.Fields;

/// <summary>
/// Weights over the joint states of some variables, the last changing fastest. It never changes once made.
/// </summary>
internal sealed class Table
{
    private readonly Layer?[] layers;

    public Table(int[] scope, double[] weights) =>
        (Scope, Weights, HasZeros, layers) = (scope, weights, weights.AsSpan().Contains(0), new Layer?[3]);

    /// <summary>The same weights over other variables.</summary>
    public Table(int[] scope, Table other) =>
        (Scope, Weights, HasZeros, layers) = (scope, other.Weights, other.HasZeros, other.layers);

    public int[] Scope { get; }

    public double[] Weights { get; }

    public bool HasZeros { get; }

    /// <summary>How far the index moves for one state of each variable of a scope.</summary>
    public static int[] Strides(int[] scope, int[] sizes)
    {
        var strides = new int[scope.Length];
        for (int position = scope.Length - 1, stride = 1; position >= 0; stride *= sizes[scope[position--]])
            strides[position] = stride;
        return strides;
    }

    public static double Cells(ReadOnlySpan<int> scope, int[] sizes)
    {
        var cells = 1.0;
        foreach (var variable in scope)
            cells *= sizes[variable];
        return cells;
    }

    /// <summary>The index of the scope's part of an assignment.</summary>
    public static int Entry(int[] scope, int[] sizes, int[] states)
    {
        var entry = 0;
        foreach (var variable in scope)
            entry = (entry * sizes[variable]) + states[variable];
        return entry;
    }

    /// <summary>Sets the scope's part of an assignment from an index, and returns the assignment.</summary>
    public static int[] Decode(int[] scope, int[] sizes, int entry, int[] states)
    {
        for (var position = scope.Length - 1; position >= 0; position--)
            entry = Math.DivRem(entry, sizes[scope[position]], out states[scope[position]]);
        return states;
    }

    /// <summary>The weights in a semiring, made once for all queries that leave this table as it is.</summary>
    public Layer Layer(Semiring semiring) =>
        layers[(int)semiring] ??= new(
            semiring switch
            {
                Semiring.Sum => MemoryMarshal.Cast<double, Real>(Weights.AsSpan()).ToArray(),
                Semiring.Max => Array.ConvertAll(Weights, MaxPlus.FromWeight),
                _ => Array.ConvertAll(Weights, Tally.FromWeight),
            }
        );

    /// <summary>
    /// The table whose entry for states (i, j, ...) is this one's at first + offsets[0][i] + offsets[1][j] + ....
    /// </summary>
    public Table Select(int[] scope, int first, IReadOnlyList<int[]> offsets)
    {
        var length = 1;
        foreach (var axis in offsets)
            length *= axis.Length;
        var selected = new double[length];
        Copy(0, first, selected);
        return new(scope, selected);

        void Copy(int axis, int from, Span<double> into)
        {
            if (axis == offsets.Count)
            {
                into[0] = Weights[from];
                return;
            }
            var steps = offsets[axis];
            var part = into.Length / steps.Length;
            if (part == 1 && axis == offsets.Count - 1)
                for (var state = 0; state < steps.Length; state++)
                    into[state] = Weights[from + steps[state]];
            else
                for (var state = 0; state < steps.Length; state++)
                    Copy(axis + 1, from + steps[state], into.Slice(state * part, part));
        }
    }
}
