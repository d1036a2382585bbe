using CfdCluster.Formats;
using CfdCluster.Planning;
using CfdCluster.Semirings;

namespace CfdCluster.Fields;

/// <summary>
/// The inside, outside and Viterbi steps for one subproblem, each a contraction over its joint states.
/// </summary>
internal sealed class SubproblemSolver(FieldProblem problem, Work work)
{
    /// <summary>Plain doubles are used while every partial product provably stays within 2^±900.</summary>
    private const int SafeBits = 900;

    private readonly int[] sizes = problem.Field.Sizes;

    public static void Release(Layer layer)
    {
        if (layer.Values is Real[] reals)
            LayerPool.Return(reals);
        else if (layer.Values is MaxPlus[] logs)
            LayerPool.Return(logs);
        else if (layer.Values is WideReal[] wides)
            LayerPool.Return(wides);
    }

    /// <summary>Z(D(Σ, ρ)) = Σ over the cased variables of the product of the parts.</summary>
    public Layer Inside(Subproblem node, Layer[] parts, Semiring semiring)
    {
        if (semiring == Semiring.Max)
            return new(Inside(node, MaxPlus.One, Values<MaxPlus>(parts), out _));
        if (semiring == Semiring.Count)
            return new(Inside(node, Tally.One, Values<Tally>(parts), out _));
        if (SafeShift(node, parts) is { } shift)
            return new(
                Inside(node, new Real(Math.ScaleB(1, shift)), Values<Real>(parts), out var extent),
                Scale(parts) - shift,
                extent: extent
            );
        AffordWide(node, parts);
        return Narrow(Inside(node, WideReal.One, Array.ConvertAll(parts, Widen), out _));
    }

    /// <summary>
    /// Divides a layer's shares of Z, which it uses up, among its joint states in proportion to their products, and
    /// sums those for each open part and each cased variable. Returns the parts' shares, null for a closed part, and
    /// then the variables' marginals.
    /// </summary>
    public Real[]?[] Outside(Subproblem node, Layer own, Layer[] parts, Real[] shares)
    {
        // The shift is read back from the scales: a part that was lost and recomputed may round its bounds differently.
        var shift = (int)Math.Clamp(Scale(parts) - own.Scale, -4 * SafeBits, 4 * SafeBits);
        if (own.Values is Real[] inside && SafeShift(node, parts) - shift is > -32 and < 32)
        {
            Real.DivideShares(shares, inside, work);
            var sums = Outside(node, new Real(Math.ScaleB(1, shift)), Values<Real>(parts), shares);
            LayerPool.Return(shares);
            return sums;
        }
        AffordWide(node, parts);
        WideReal[] outside =
        [
            .. shares.Zip(Widen(own), (share, value) =>
                share.IsZero ? WideReal.Zero : WideReal.FromWeight(share.Value) / value
            ),
        ];
        return Array.ConvertAll(Outside(node, WideReal.One, Array.ConvertAll(parts, Widen), outside), sums =>
            sums is null ? null : Array.ConvertAll(sums, sum => new Real(sum.ToDouble()))
        );
    }

    /// <summary>
    /// Sets the cased variables to their best states, given the scope's. Of equal states it takes the first.
    /// </summary>
    public void Choose(Subproblem node, Layer[] parts, int[] states)
    {
        for (var next = 0; next < node.Cased.Length; next++)
        {
            var (variable, open) = (node.Cased[next], node.Cased[next..]);
            foreach (var undecided in open)
                states[undecided] = 0;
            var inputs = new Operand<MaxPlus>[parts.Length];
            for (var part = 0; part < parts.Length; part++)
                inputs[part] = Over(open, Axes(node.Parts[part]), (MaxPlus[])parts[part].Values) with
                {
                    Offset = Table.Entry(Axes(node.Parts[part]), sizes, states),
                };
            var best = new MaxPlus[sizes[variable]];
            Contraction<MaxPlus>.Run(Sizes(open), MaxPlus.One, inputs, [Over(open, [variable], best)], work);
            for (var state = 1; state < best.Length; state++)
                if (best[state].Log > best[states[variable]].Log)
                    states[variable] = state;
        }
    }

    private static T[][] Values<T>(Layer[] layers) => Array.ConvertAll(layers, layer => (T[])layer.Values);

    private static double Scale(Layer[] parts)
    {
        var scale = 0.0;
        foreach (var part in parts)
            scale += part.Scale;
        return scale;
    }

    private static WideReal[] Widen(Layer layer)
    {
        var scale = WideReal.PowerOfTwo(layer.Scale);
        return layer.Values as WideReal[]
            ?? Array.ConvertAll((Real[])layer.Values, value => WideReal.FromWeight(value.Value) * scale);
    }

    /// <summary>Goes back to plain doubles where the values lie close enough together for one scale.</summary>
    private static Layer Narrow(WideReal[] values)
    {
        var (low, high) = (long.MaxValue, long.MinValue);
        foreach (var value in values)
            if (!value.IsZero)
                (low, high) = (Math.Min(low, value.Exponent), Math.Max(high, value.Exponent));
        if (low > high)
            return new(new Real[values.Length]);
        if (high - low > SafeBits)
            return new(values);
        return new(
            Array.ConvertAll(values, value => new Real((value with { Exponent = value.Exponent - high }).ToDouble())),
            high
        );
    }

    /// <summary>The variables of a part's layer, slowest first. A term keeps its table's own order.</summary>
    private int[] Axes(Subproblem part) => part.Term >= 0 ? problem.Field.Tables[part.Term].Scope : part.Scope;

    /// <summary>
    /// The power of two to start each product from: it brings the largest possible product to 1, or as near as keeps
    /// every partial product in range. Null if none does.
    /// </summary>
    private int? SafeShift(Subproblem node, Layer[] parts)
    {
        var (largest, up, down) = (0, Math.ILogB(Table.Cells(node.Cased, sizes)) + 1, 0);
        foreach (var part in parts)
        {
            if (part.Values is not Real[])
                return null;
            var extent = part.Extent;
            (largest, up, down) = (
                largest + extent.High,
                up + Math.Max(0, extent.High),
                down + Math.Min(0, extent.Low)
            );
        }
        return up - down <= 2 * SafeBits ? Math.Clamp(-largest, -SafeBits - down, SafeBits - up) : null;
    }

    private void AffordWide(Subproblem node, Layer[] parts)
    {
        var bytes = 48 * (Table.Cells(node.Scope, sizes) + parts.Sum(part => part.Values.LongLength));
        if (bytes <= work.Memory)
            return;
        throw FieldPlanner.TooWide(
            node.Joint.Length,
            Table.Cells(node.Joint, sizes),
            bytes,
            $"its weights span more than a double holds, and the budget is {Wording.Bytes(work.Memory)}"
        );
    }

    private T[] Inside<T>(Subproblem node, T factor, T[][] parts, out Extent? extent)
        where T : struct, ISemiring<T>
    {
        var (joint, values) = (node.Joint, Rent<T>(node.Scope));
        extent = Contraction<T>.Run(
            Sizes(joint),
            factor,
            Inputs(node, joint, parts),
            [Over(joint, node.Scope, values)],
            work,
            findsExtent: typeof(T) == typeof(Real)
        );
        return values;
    }

    private T[]?[] Outside<T>(Subproblem node, T factor, T[][] parts, T[] outside)
        where T : struct, ISumSemiring<T>
    {
        var joint = node.Joint;
        var sums = new T[]?[parts.Length + node.Cased.Length];
        List<Operand<T>> outputs = [];
        for (var index = 0; index < sums.Length; index++)
        {
            if (index < parts.Length && !node.Parts[index].IsOpen)
                continue;
            var scope =
                index < parts.Length
                    ? Axes(node.Parts[index])
                    : [node.Cased[index - parts.Length], .. problem.Tree.Kept];
            outputs.Add(Over(joint, scope, sums[index] = Rent<T>(scope)));
        }
        Contraction<T>.Run(
            Sizes(joint),
            factor,
            [.. Inputs(node, joint, parts), Over(joint, node.Scope, outside)],
            [.. outputs],
            work
        );
        return sums;
    }

    private Operand<T>[] Inputs<T>(Subproblem node, int[] joint, T[][] parts)
    {
        var inputs = new Operand<T>[parts.Length];
        for (var part = 0; part < parts.Length; part++)
            inputs[part] = Over(joint, Axes(node.Parts[part]), parts[part]);
        return inputs;
    }

    private Operand<T> Over<T>(int[] axes, int[] scope, T[] values)
    {
        var strides = new int[axes.Length];
        for (int position = scope.Length - 1, stride = 1; position >= 0; stride *= sizes[scope[position--]])
            if (axes.AsSpan().IndexOf(scope[position]) is >= 0 and var axis)
                strides[axis] = stride;
        return new(values, strides);
    }

    private int[] Sizes(int[] variables)
    {
        var selected = new int[variables.Length];
        for (var position = 0; position < selected.Length; position++)
            selected[position] = sizes[variables[position]];
        return selected;
    }

    private T[] Rent<T>(int[] scope) => LayerPool.Rent<T>((int)Table.Cells(scope, sizes), work.Memory);
}
