using System.Runtime.CompilerServices;
using CfdCluster.Compute;
using CfdCluster.Semirings;
using CfdCluster.Semirings.Lanes;

namespace CfdCluster.Fields.Dense;

/// <summary>
/// An array seen as a function of some axes: a stride for each axis, 0 for one that it does not depend on.
/// </summary>
internal readonly record struct Operand<T>(T[] Values, int[] Strides, int Offset = 0);

/// <summary>What a contraction does with its outputs.</summary>
internal enum Writing
{
    Replaces,

    /// <summary>It also finds the extent of the first output, where that can be had in passing.</summary>
    ReplacesAndMeasures,

    Adds,
}

/// <summary>
/// The one loop behind every task on a field. For each joint state of the axes it multiplies a factor and the inputs,
/// and sums the products into every output, all of which it writes. The joint table is never stored. It
/// takes one operation for each joint state and operand, and a few blocks of memory.
/// </summary>
internal abstract class Contraction<T>
    where T : struct, ISemiring<T>
{
    /// <summary>Up to here, setting up vector loops takes longer than going entry by entry.</summary>
    private const int SmallJoint = 256;

    /// <summary>The contraction on the widest vectors that this processor has for T.</summary>
    private static Contraction<T>? widest;

    /// <summary>
    /// The factor is multiplied first and the last input last, which callers rely on to stay in range.
    /// </summary>
    /// <returns>If it was asked for, the extent of the first output, where that could be had in passing.</returns>
    public static Extent? Run(
        int[] sizes,
        T factor,
        Operand<T>[] inputs,
        Operand<T>[] outputs,
        Work work,
        bool findsExtent = false
    ) => Run(sizes, factor, inputs, outputs, findsExtent ? Writing.ReplacesAndMeasures : Writing.Replaces, work);

    /// <summary>The same loop, but it adds to the outputs, and each may be only a part of its array.</summary>
    public static void Add(int[] sizes, T factor, Operand<T>[] inputs, Operand<T>[] outputs, Work work) =>
        Run(sizes, factor, inputs, outputs, Writing.Adds, work);

    protected abstract Extent? Sweep(
        int[] sizes,
        long entries,
        T factor,
        Operand<T>[] inputs,
        Operand<T>[] outputs,
        Writing writing,
        Work work
    );

    private static Extent? Run(
        int[] sizes,
        T factor,
        Operand<T>[] inputs,
        Operand<T>[] outputs,
        Writing writing,
        Work work
    )
    {
        var entries = 1L;
        foreach (var size in sizes)
            entries *= size;
        if (entries <= SmallJoint)
        {
            SweepEntries(sizes, (int)entries, factor, inputs, outputs, writing);
            return null;
        }
        if (inputs.Length == 0)
            inputs = [new([T.One], new int[sizes.Length])];
        widest ??= VectorLanes.RunOnWidest(new Factory());
        return widest.Sweep(sizes, entries, factor, inputs, outputs, writing, work);
    }

    /// <summary>The plain form of the loop, with the whole of a small joint table on the stack.</summary>
    [SkipLocalsInit]
    private static void SweepEntries(
        int[] sizes,
        int entries,
        T factor,
        Operand<T>[] inputs,
        Operand<T>[] outputs,
        Writing writing
    )
    {
        Unsafe.SkipInit(out SmallBlock block);
        var products = ((Span<T>)block)[..entries];
        Span<int> offsets = stackalloc int[entries];
        products.Fill(factor);
        foreach (var (values, strides, offset) in inputs)
        {
            SweepShape.FillOffsets(sizes, strides, offset, offsets);
            for (var entry = 0; entry < offsets.Length; entry++)
                products[entry] *= values[offsets[entry]];
        }
        foreach (var (values, strides, offset) in outputs)
        {
            if (writing != Writing.Adds)
                values.AsSpan().Fill(T.Zero);
            SweepShape.FillOffsets(sizes, strides, offset, offsets);
            for (var entry = 0; entry < offsets.Length; entry++)
                values[offsets[entry]] += products[entry];
        }
    }

    [InlineArray(SmallJoint)]
    private struct SmallBlock
    {
        private T first;
    }

    private sealed class Factory : ILaneProgram<T, Contraction<T>>
    {
        public Contraction<T> Run<TLanes>()
            where TLanes : struct, ILanes<TLanes, T> => new Contraction<T, TLanes>();
    }
}

/// <summary>
/// The last axes form a block that fits the first-level cache and is worked on in vectors. The others are counted
/// through.
/// </summary>
internal sealed class Contraction<T, TLanes> : Contraction<T>
    where T : struct, ISemiring<T>
    where TLanes : struct, ILanes<TLanes, T>
{
    private const int OperationsWorthAThread = 1 << 17;

    protected override Extent? Sweep(
        int[] sizes,
        long entries,
        T factor,
        Operand<T>[] inputs,
        Operand<T>[] outputs,
        Writing writing,
        Work work
    )
    {
        var adds = writing == Writing.Adds;
        var shape = new SweepShape(
            sizes,
            Array.ConvertAll(inputs, input => input.Strides),
            Array.ConvertAll(outputs, output => output.Strides),
            adds
        );
        for (var index = 0; index < outputs.Length; index++)
        {
            if (!adds && !shape.IsOverwritten(index))
                Array.Fill(outputs[index].Values, T.Zero);
        }
        var findsExtent = writing == Writing.ReplacesAndMeasures && shape.IsOverwritten(0);
        var usefulThreads = Math.Min(entries / OperationsWorthAThread, shape.Stripes);
        var threads = (int)Math.Clamp(usefulThreads, 1, work.AvailableThreads);
        var sweeps = new BlockSweep<T, TLanes>[threads];
        work.For(threads, (thread, own) =>
        {
            var firstStripe = shape.Stripes * thread / threads;
            var endStripe = shape.Stripes * (thread + 1) / threads;
            sweeps[thread] = new(shape, factor, inputs, outputs, hasOtherThreads: threads > 1);
            sweeps[thread].Run(firstStripe, endStripe, findsExtent, own);
        });
        var extent = Extent.Empty;
        foreach (var sweep in sweeps)
        {
            sweep.Finish();
            extent |= sweep.Extent;
        }
        return findsExtent ? extent : null;
    }
}
