using CfdCluster.Compute;
using CfdCluster.Core.Plans;
using CfdCluster.Fields.Ordering;
using CfdCluster.Fields.Reducing;
using CfdCluster.Semirings;
using CfdCluster.Text;

namespace CfdCluster.Fields.Dense;

/// <summary>
/// The inside, outside and Viterbi steps for one subproblem, each a contraction over its joint states.
/// </summary>
internal sealed class SubproblemSolver(FieldProblem problem, Work work)
{
    /// <summary>Plain doubles are used while every partial product provably stays within 2^±900.</summary>
    private const int SafeBits = 900;

    private readonly int[] sizes = problem.Field.Sizes;

    /// <summary>
    /// Gives the memory of a layer that <see cref="Inside{T}(Subproblem, Layer[])"/> made back to the pool.
    /// </summary>
    public static void Release<T>(Layer layer)
        where T : struct, ISemiring<T>
    {
        if (layer is Layer<Real> reals)
            LayerPool.Return(reals.Values);
        else
            LayerPool.Return(layer.As<T>());
    }

    /// <summary>
    /// Z(D(Σ, ρ)) = Σ over the cased variables of the product of the parts. Sums use plain doubles where that is safe.
    /// </summary>
    public Layer Inside<T>(Subproblem node, Layer[] parts)
        where T : struct, ISemiring<T>
    {
        if (typeof(T) != typeof(WideReal))
            return new Layer<T>(Inside(node, T.One, Values<T>(parts), out _));
        if (SafeShift(node, parts) is { } shift)
        {
            var values = Inside(node, new Real(Math.ScaleB(1, shift)), Values<Real>(parts), out var extent);
            return new Layer<Real>(values, Scale(parts) - shift, extent: extent);
        }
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
        if (own is Layer<Real> inside && SafeShift(node, parts) - shift is > -32 and < 32)
        {
            Real.DivideShares(shares, inside.Values, work);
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
            var variable = node.Cased[next];
            var open = node.Cased[next..];
            foreach (var undecided in open)
                states[undecided] = 0;
            var inputs = new Operand<MaxPlus>[parts.Length];
            for (var part = 0; part < parts.Length; part++)
                inputs[part] = Over(open, problem.Axes(node.Parts[part]), parts[part].As<MaxPlus>()) with
                {
                    Offset = Table.Entry(problem.Axes(node.Parts[part]), sizes, states),
                };
            var best = new MaxPlus[sizes[variable]];
            Contraction<MaxPlus>.Run(Sizes(open), MaxPlus.One, inputs, [Over(open, [variable], best)], work);
            for (var state = 1; state < best.Length; state++)
                if (best[state].Log > best[states[variable]].Log)
                    states[variable] = state;
        }
    }

    private static T[][] Values<T>(Layer[] layers)
        where T : struct, ISemiring<T> => Array.ConvertAll(layers, layer => layer.As<T>());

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
        return (layer as Layer<WideReal>)?.Values
            ?? Array.ConvertAll(layer.As<Real>(), value => WideReal.FromWeight(value.Value) * scale);
    }

    /// <summary>Goes back to plain doubles where the values lie close enough together for one scale.</summary>
    private static Layer Narrow(WideReal[] values)
    {
        var low = long.MaxValue;
        var high = long.MinValue;
        foreach (var value in values)
            if (!value.IsZero)
            {
                low = Math.Min(low, value.Exponent);
                high = Math.Max(high, value.Exponent);
            }
        if (low > high)
            return new Layer<Real>(new Real[values.Length]);
        if (high - low > SafeBits)
            return new Layer<WideReal>(values);
        return new Layer<Real>(
            Array.ConvertAll(values, value => new Real((value with { Exponent = value.Exponent - high }).ToDouble())),
            high
        );
    }

    /// <summary>
    /// The power of two to start each product from: it brings the largest possible product to 1, or as near as keeps
    /// every partial product in range. Null if none does.
    /// </summary>
    private int? SafeShift(Subproblem node, Layer[] parts)
    {
        var largest = 0;
        var up = Math.ILogB(Table.Entries(node.Cased, sizes)) + 1;
        var down = 0;
        foreach (var part in parts)
        {
            if (part is not Layer<Real> reals)
                return null;
            var extent = reals.Extent;
            largest = largest + extent.High;
            up = up + Math.Max(0, extent.High);
            down = down + Math.Min(0, extent.Low);
        }
        return up - down <= 2 * SafeBits ? Math.Clamp(-largest, -SafeBits - down, SafeBits - up) : null;
    }

    private void AffordWide(Subproblem node, Layer[] parts)
    {
        var bytes = 48 * (Table.Entries(node.Scope, sizes) + parts.Sum(part => (long)part.Length));
        if (bytes <= work.Memory)
            return;
        throw FieldProblem.TooWide(
            node.Joint.Length,
            Table.Entries(node.Joint, sizes),
            bytes,
            $"its weights span more than a double holds, and the budget is {Wording.Bytes(work.Memory)}",
            lacksMemory: true
        );
    }

    private T[] Inside<T>(Subproblem node, T factor, T[][] parts, out Extent? extent)
        where T : struct, ISemiring<T>
    {
        var joint = node.Joint;
        var values = Rent<T>(node.Scope);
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
                    ? problem.Axes(node.Parts[index])
                    : [node.Cased[index - parts.Length], .. problem.Tree.Uncased];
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
            inputs[part] = Over(joint, problem.Axes(node.Parts[part]), parts[part]);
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

    private T[] Rent<T>(int[] scope) => LayerPool.Rent<T>((int)Table.Entries(scope, sizes), work.Memory);
}
