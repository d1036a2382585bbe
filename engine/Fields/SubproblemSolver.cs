using System.Runtime.InteropServices;
using CfdCluster.Formats;
using CfdCluster.Planning;
using CfdCluster.Semirings;

namespace CfdCluster.Fields;

/// <summary>The inside, outside and Viterbi steps for one subproblem, each a contraction over its joint states.</summary>
internal sealed class SubproblemSolver(ReducedField field, Work work)
{
    /// <summary>Plain doubles are used while every partial product provably stays within 2^±900.</summary>
    private const int SafeBits = 900;

    private readonly int[] sizes = field.Sizes;

    /// <summary>A term's table as a layer. It keeps the table's own order of variables.</summary>
    public Layer TermLayer(Subproblem term, Semiring semiring)
    {
        var weights = field.Tables[term.Term].Weights;
        return new(semiring switch
        {
            Semiring.Sum => MemoryMarshal.Cast<double, Real>(weights.AsSpan()).ToArray(),
            Semiring.Max => Array.ConvertAll(weights, MaxPlus.FromWeight),
            _ => Array.ConvertAll(weights, Tally.FromWeight),
        });
    }

    /// <summary>Z(D(Σ, ρ)) = Σ over the cased variables of the product of the parts.</summary>
    public Layer Inside(Subproblem node, Layer[] parts, Semiring semiring)
    {
        if (semiring == Semiring.Max) return new(Inside(node, MaxPlus.One, Values<MaxPlus>(parts)));
        if (semiring == Semiring.Count) return new(Inside(node, Tally.One, Values<Tally>(parts)));
        if (SafeShift(node, parts) is { } shift) return new(Inside(node, new Real(Math.ScaleB(1, shift)), Values<Real>(parts)), Scale(parts) - shift);
        AffordWide(node, parts);
        return Narrow(Inside(node, WideReal.One, Array.ConvertAll(parts, Widen)));
    }

    /// <summary>
    /// Divides a layer's shares of Z among its joint states, in proportion to their products, and sums those for each open
    /// part and each cased variable. Returns the parts' shares, null for a closed part, and then the variables' marginals.
    /// </summary>
    public double[]?[] Outside(Subproblem node, Layer own, Layer[] parts, double[] shares)
    {
        // The shift is read back from the scales: a part that was lost and recomputed may round its bounds differently.
        var shift = (int)Math.Clamp(Scale(parts) - own.Scale, -4 * SafeBits, 4 * SafeBits);
        if (own.Values is Real[] && SafeShift(node, parts) - shift is > -32 and < 32)
        {
            var outside = Outside(node, new Real(Math.ScaleB(1, shift)), Values<Real>(parts), (Real[])own.Values, shares);
            return Array.ConvertAll(outside, values => values is null ? null : MemoryMarshal.Cast<Real, double>(values.AsSpan()).ToArray());
        }
        AffordWide(node, parts);
        var wide = Outside(node, WideReal.One, Array.ConvertAll(parts, Widen), Widen(own), shares);
        return Array.ConvertAll(wide, values => values is null ? null : Array.ConvertAll(values, value => value.ToDouble()));
    }

    /// <summary>Sets the cased variables to their best states, given the scope's. Of equal states it takes the first.</summary>
    public void Choose(Subproblem node, Layer[] parts, int[] states)
    {
        for (var next = 0; next < node.Cased.Length; next++)
        {
            var (variable, open) = (node.Cased[next], node.Cased[next..]);
            foreach (var undecided in open) states[undecided] = 0;
            var inputs = new Operand<MaxPlus>[parts.Length];
            for (var part = 0; part < parts.Length; part++)
                inputs[part] = Over(open, Axes(node.Parts[part]), (MaxPlus[])parts[part].Values) with { Offset = Table.Entry(Axes(node.Parts[part]), sizes, states) };
            var best = Zeros<MaxPlus>([variable]);
            Contraction<MaxPlus>.Run(Sizes(open), MaxPlus.One, inputs, [Over(open, [variable], best)], work);
            for (var state = 1; state < best.Length; state++)
                if (best[state].Log > best[states[variable]].Log) states[variable] = state;
        }
    }

    /// <summary>The variables of a part's layer, slowest first.</summary>
    private int[] Axes(Subproblem part) => part.Term >= 0 ? field.Tables[part.Term].Scope : part.Scope;

    private static T[][] Values<T>(Layer[] layers) => Array.ConvertAll(layers, layer => (T[])layer.Values);

    private static double Scale(Layer[] parts)
    {
        var scale = 0.0;
        foreach (var part in parts) scale += part.Scale;
        return scale;
    }

    private static WideReal[] Widen(Layer layer)
    {
        var scale = WideReal.PowerOfTwo(layer.Scale);
        return layer.Values as WideReal[] ?? Array.ConvertAll((Real[])layer.Values, value => WideReal.FromWeight(value.Value) * scale);
    }

    /// <summary>Goes back to plain doubles where the values lie close enough together for one scale.</summary>
    private static Layer Narrow(WideReal[] values)
    {
        var (low, high) = (long.MaxValue, long.MinValue);
        foreach (var value in values)
            if (!value.IsZero) (low, high) = (Math.Min(low, value.Exponent), Math.Max(high, value.Exponent));
        if (low > high) return new(new Real[values.Length]);
        if (high - low > SafeBits) return new(values);
        return new(Array.ConvertAll(values, value => new Real((value with { Exponent = value.Exponent - high }).ToDouble())), high);
    }

    /// <summary>
    /// The power of two to start each product from: it brings the largest possible product to 1, or as near as keeps
    /// every partial product in range. Null if none does.
    /// </summary>
    private int? SafeShift(Subproblem node, Layer[] parts)
    {
        var (largest, up, down) = (0, (int)Math.Log2(Table.Cells(node.Cased, sizes)) + 1, 0);
        foreach (var part in parts)
        {
            if (part.Values is not Real[]) return null;
            var extent = part.Extent;
            (largest, up, down) = (largest + extent.High, up + Math.Max(0, extent.High), down + Math.Min(0, extent.Low));
        }
        return up - down <= 2 * SafeBits ? Math.Clamp(-largest, -SafeBits - down, SafeBits - up) : null;
    }

    private void AffordWide(Subproblem node, Layer[] parts)
    {
        var bytes = 48 * (Table.Cells(node.Scope, sizes) + parts.Sum(part => part.Values.LongLength));
        if (bytes <= work.Memory) return;
        throw FieldPlanner.TooWide(node.Joint.Length, Table.Cells(node.Joint, sizes), bytes,
            $"its weights span more than a double holds, and the budget is {Wording.Bytes(work.Memory)}");
    }

    private T[] Inside<T>(Subproblem node, T factor, T[][] parts) where T : struct, ISemiring<T>
    {
        var (joint, values) = (node.Joint, Zeros<T>(node.Scope));
        Contraction<T>.Run(Sizes(joint), factor, Inputs(node, joint, parts), [Over(joint, node.Scope, values)], work);
        return values;
    }

    private T[]?[] Outside<T>(Subproblem node, T factor, T[][] parts, T[] inside, double[] shares) where T : struct, ISumSemiring<T>
    {
        var outside = new T[shares.Length];
        for (var entry = 0; entry < shares.Length; entry++)
            if (shares[entry] != 0) outside[entry] = T.FromWeight(shares[entry]) / inside[entry];

        var joint = node.Joint;
        var sums = new T[]?[parts.Length + node.Cased.Length];
        List<Operand<T>> outputs = [];
        for (var index = 0; index < sums.Length; index++)
        {
            if (index < parts.Length && !node.Parts[index].IsOpen) continue;
            var scope = index < parts.Length ? node.Parts[index].Scope : [node.Cased[index - parts.Length]];
            outputs.Add(Over(joint, scope, sums[index] = Zeros<T>(scope)));
        }
        Contraction<T>.Run(Sizes(joint), factor, [.. Inputs(node, joint, parts), Over(joint, node.Scope, outside)], [.. outputs], work);
        return sums;
    }

    private Operand<T>[] Inputs<T>(Subproblem node, int[] joint, T[][] parts)
    {
        var inputs = new Operand<T>[parts.Length];
        for (var part = 0; part < parts.Length; part++) inputs[part] = Over(joint, Axes(node.Parts[part]), parts[part]);
        return inputs;
    }

    private Operand<T> Over<T>(int[] axes, int[] scope, T[] values)
    {
        var strides = new int[axes.Length];
        for (int position = scope.Length - 1, stride = 1; position >= 0; stride *= sizes[scope[position--]])
            if (Array.IndexOf(axes, scope[position]) is >= 0 and var axis) strides[axis] = stride;
        return new(values, strides);
    }

    private int[] Sizes(int[] variables) => Array.ConvertAll(variables, variable => sizes[variable]);

    private T[] Zeros<T>(int[] scope) where T : struct, ISemiring<T>
    {
        var values = GC.AllocateUninitializedArray<T>((int)Table.Cells(scope, sizes));
        Array.Fill(values, T.Zero);
        return values;
    }
}
