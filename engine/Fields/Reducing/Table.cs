using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using CfdCluster.Core.Plans;
using CfdCluster.Semirings;

namespace CfdCluster.Fields.Reducing;

/// <summary>
/// Weights over the joint states of some variables, the last changing fastest. It never changes once made.
/// </summary>
internal sealed class Table
{
    /// <summary>
    /// The weights in each semiring that has been asked for. Tables with the same weights share this.
    /// </summary>
    private readonly StrongBox<Layer[]> layers;

    public Table(int[] scope, double[] weights)
    {
        Scope = scope;
        Weights = weights;
        HasZeros = weights.AsSpan().Contains(0);
        layers = new([]);
    }

    /// <summary>The same weights over other variables.</summary>
    public Table(int[] scope, Table other)
    {
        Scope = scope;
        Weights = other.Weights;
        HasZeros = other.HasZeros;
        layers = other.layers;
    }

    public int[] Scope { get; }

    public double[] Weights { get; }

    public bool HasZeros { get; }

    /// <summary>How far the index moves for one state of each variable of a scope.</summary>
    public static int[] Strides(int[] scope, int[] sizes)
    {
        var strides = new int[scope.Length];
        var stride = 1;
        for (var position = scope.Length - 1; position >= 0; position--)
        {
            strides[position] = stride;
            stride *= sizes[scope[position]];
        }
        return strides;
    }

    public static double Entries(ReadOnlySpan<int> scope, int[] sizes)
    {
        var entries = 1.0;
        foreach (var variable in scope)
            entries *= sizes[variable];
        return entries;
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

    /// <summary>
    /// The weights in a semiring, made once for all queries that leave this table as it is. Sums get plain doubles.
    /// Two threads that ask at once may each make a layer, and only one is kept.
    /// </summary>
    public Layer Layer<T>()
        where T : struct, ISemiring<T>
    {
        if (typeof(T) == typeof(WideReal))
            return Layer<Real>();
        var known = layers.Value!;
        foreach (var layer in known)
        {
            if (layer is Layer<T>)
                return layer;
        }
        var values = new T[Weights.Length];
        if (values is Real[] reals)
            Weights.CopyTo(MemoryMarshal.Cast<Real, double>(reals.AsSpan()));
        else
        {
            for (var entry = 0; entry < values.Length; entry++)
                values[entry] = T.FromWeight(Weights[entry]);
        }
        var made = new Layer<T>(values);
        layers.Value = [.. known, made];
        return made;
    }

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
