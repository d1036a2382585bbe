using System.Runtime.CompilerServices;
using CfdCluster.Planning;
using CfdCluster.Semirings;

namespace CfdCluster.Fields;

/// <summary>An array seen as a function of some axes: a stride for each axis, 0 for one that it does not depend on.</summary>
internal readonly record struct Operand<T>(T[] Values, int[] Strides, int Offset = 0);

/// <summary>
/// The one loop behind every task on a field. For each joint state of the axes it multiplies a factor and the inputs,
/// and adds the product to every output. The joint table is never stored.
/// </summary>
internal abstract class Contraction<T> where T : struct, ISemiring<T>
{
    private static readonly Contraction<T> Widest = T.OnLanes(new Factory());

    /// <summary>The factor is multiplied first and the last input last, which callers rely on to stay in range.</summary>
    public static void Run(int[] sizes, T factor, Operand<T>[] inputs, Operand<T>[] outputs, Work work) =>
        Widest.Sweep(sizes, factor, inputs, outputs, work);

    protected abstract void Sweep(int[] sizes, T factor, Operand<T>[] inputs, Operand<T>[] outputs, Work work);

    private sealed class Factory : ILaneProgram<T, Contraction<T>>
    {
        public Contraction<T> Run<TLanes>() where TLanes : struct, ILanes<TLanes, T> => new Contraction<T, TLanes>();
    }
}

/// <summary>The last axes form a block that fits the first-level cache and is worked on in vectors. The others are counted through.</summary>
internal sealed class Contraction<T, TLanes> : Contraction<T> where T : struct, ISemiring<T> where TLanes : struct, ILanes<TLanes, T>
{
    private const int SmallJoint = 64, CellsWorthAThread = 1 << 18;

    protected override void Sweep(int[] sizes, T factor, Operand<T>[] inputs, Operand<T>[] outputs, Work work)
    {
        var cells = 1L;
        foreach (var size in sizes) cells *= size;
        if (cells <= SmallJoint)
        {
            SweepCells(sizes, (int)cells, factor, inputs, outputs);
            return;
        }

        var shape = new SweepShape(sizes, [.. inputs.Select(input => input.Strides)], [.. outputs.Select(output => output.Strides)]);
        var parts = (int)Math.Clamp(Math.Min(cells / CellsWorthAThread, shape.Slices), 1, work.AvailableThreads);
        var sweeps = new BlockSweep<T, TLanes>[parts];
        work.For(parts, (part, own) =>
        {
            sweeps[part] = new(shape, factor, inputs, outputs, isShared: parts > 1);
            sweeps[part].Run(shape.Slices * part / parts, shape.Slices * (part + 1) / parts, own);
        });
        foreach (var sweep in sweeps) sweep.Finish();
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void SweepCells(int[] sizes, int cells, T factor, Operand<T>[] inputs, Operand<T>[] outputs)
    {
        var products = default(SmallBlock);
        Span<int> offsets = stackalloc int[cells];
        ((Span<T>)products)[..cells].Fill(factor);
        foreach (var (values, strides, offset) in inputs)
        {
            SweepShape.FillOffsets(sizes, strides, offset, offsets);
            for (var cell = 0; cell < offsets.Length; cell++) products[cell] *= values[offsets[cell]];
        }
        foreach (var (values, strides, offset) in outputs)
        {
            SweepShape.FillOffsets(sizes, strides, offset, offsets);
            for (var cell = 0; cell < offsets.Length; cell++) values[offsets[cell]] += products[cell];
        }
    }

    [InlineArray(SmallJoint)]
    private struct SmallBlock
    {
        private T first;
    }
}
