using System.Buffers;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using CfdCluster.Compute;
using CfdCluster.Semirings;
using CfdCluster.Semirings.Lanes;

namespace CfdCluster.Fields.Dense;

/// <summary>One thread's part of a contraction, block by block.</summary>
internal sealed class BlockSweep<T, TLanes>
    where T : struct, ISemiring<T>
    where TLanes : struct, ILanes<TLanes, T>
{
    private readonly SweepShape shape;
    private readonly T factor;
    private readonly Cursor[] cursors;
    private readonly int inputs;
    private readonly int entries;
    private readonly T[] product;
    private readonly List<Action> folds = [];
    private readonly List<T[]> rented = [];

    public BlockSweep(SweepShape shape, T factor, Operand<T>[] inputs, Operand<T>[] outputs, bool isShared)
    {
        this.shape = shape;
        this.factor = factor;
        this.inputs = inputs.Length;
        entries = shape.BlockEntries;
        product = new T[entries];
        cursors = new Cursor[inputs.Length + outputs.Length];
        for (var index = 0; index < inputs.Length; index++)
            cursors[index] = Input(inputs[index], shape.Accesses[index]);
        for (var index = 0; index < outputs.Length; index++)
            cursors[inputs.Length + index] = Output(
                outputs[index],
                shape.Accesses[inputs.Length + index],
                isShared && !shape.IsSliced[index],
                shape.IsOverwritten(index)
            );
    }

    /// <summary>The extent of the first output's blocks, taken while each was still in the cache.</summary>
    public Extent Extent { get; private set; } = Extent.Empty;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Run(long firstSlice, long sliceLimit, bool findsExtent, Work work)
    {
        var loops = shape.Loops;
        var counters = new int[shape.Loops.Length];
        var rest = firstSlice * shape.BlocksPerSlice;
        for (var loop = loops.Length - 1; loop >= 0; loop--)
        {
            counters[loop] = (int)(rest % shape.Size(loops[loop]));
            rest /= shape.Size(loops[loop]);
            Move(loops[loop], counters[loop]);
        }
        for (var blocks = (sliceLimit - firstSlice) * shape.BlocksPerSlice; blocks > 0; blocks--)
        {
            if (blocks % 128 == 0)
                work.Checkpoint(128L * entries);
            Block();
            if (findsExtent && cursors[inputs] is var output && output.Visit == output.LastVisit)
                Extent |= Extent.Of(
                    MemoryMarshal.CreateReadOnlySpan(ref Unsafe.As<T, Real>(ref output.Current), entries)
                );
            for (var loop = loops.Length - 1; loop >= 0; loop--)
            {
                var wraps = ++counters[loop] == shape.Size(loops[loop]);
                Move(loops[loop], wraps ? 1 - counters[loop] : 1);
                if (!wraps)
                    break;
                counters[loop] = 0;
            }
        }
    }

    /// <summary>
    /// Adds what was gathered in this sweep's own copies to the outputs. One sweep does this at a time.
    /// </summary>
    public void Finish()
    {
        foreach (var fold in folds)
            fold();
        foreach (var copy in rented)
            ArrayPool<T>.Shared.Return(copy, RuntimeHelpers.IsReferenceOrContainsReferences<T>());
    }

    private T[] Rent(int length)
    {
        rented.Add(ArrayPool<T>.Shared.Rent(length));
        return rented[^1];
    }

    private Cursor Input(Operand<T> input, Access access)
    {
        var (values, strides, offset) = input;
        var cursor = new Cursor(
            values,
            strides,
            access,
            offset,
            access is Access.Direct or Access.Constant ? null : new(shape.BlockOffsets(strides))
        );
        if (access != Access.Expanded)
            return cursor;
        var (starts, packed) = shape.Pack(strides, offset, entries);
        var expanded = Rent(starts.Length * entries);
        for (var block = 0; block < starts.Length; block++)
            cursor.Within!.Gather(ref values[starts[block]], ref expanded[block * entries]);
        return new(expanded, packed, Access.Direct, 0, null);
    }

    private Cursor Output(Operand<T> output, Access access, bool needsOwnCopy, bool isOverwritten)
    {
        var (values, strides, offset) = output;
        if (isOverwritten)
            return new(values, strides, access, offset, null) { Visit = 0, LastVisit = shape.LastVisit(strides) };
        var within = access == Access.Constant ? [0] : shape.BlockOffsets(strides);
        var pattern = new BlockPattern<T>(within);
        if (access != Access.Expanded && !needsOwnCopy)
            return new(values, strides, access, offset, pattern);
        var (starts, packed) = shape.Pack(strides, offset, within.Length);
        var expanded = Rent(starts.Length * within.Length);
        Array.Fill(expanded, T.Zero, 0, starts.Length * within.Length);
        folds.Add(() =>
        {
            for (var block = 0; block < starts.Length; block++)
                pattern.Scatter(ref expanded[block * within.Length], ref values[starts[block]]);
        });
        return new(expanded, packed, access == Access.Constant ? access : Access.Direct, 0, null);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Move(int axis, int states)
    {
        foreach (var cursor in cursors)
        {
            var stride = cursor.Strides[axis];
            cursor.Offset = cursor.Offset + (states * stride);
            cursor.Visit = cursor.Visit + (stride == 0 ? states : 0);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Block()
    {
        // Constants join the factor, except the last input, which must be multiplied last.
        var scalar = factor;
        for (var index = 0; index < inputs - 1; index++)
            if (cursors[index].Access == Access.Constant)
                scalar *= cursors[index].Current;

        // The product is left × right, where left is all but the last input. It is stored only if several outputs need
        // it.
        ref var block = ref MemoryMarshal.GetArrayDataReference(product);
        ref var left = ref Unsafe.NullRef<T>();
        for (var index = 0; index < inputs - 1; index++)
        {
            if (cursors[index].Access == Access.Constant)
                continue;
            if (Unsafe.IsNullRef(ref left))
                left = ref Row(cursors[index]);
            else
            {
                Multiply<Yes, No>(scalar, ref left, ref Row(cursors[index]), ref block);
                left = ref block;
                scalar = T.One;
            }
        }
        ref var right = ref Row(cursors[inputs - 1]);
        var first = cursors[inputs];
        var isOnly = cursors.Length == inputs + 1 && first.Access == Access.Direct;
        ref var into = ref isOnly ? ref first.Current : ref block;
        var adds = isOnly && first.Visit != 0;
        if (Unsafe.IsNullRef(ref left) && adds)
            Multiply<No, Yes>(scalar, ref right, ref right, ref into);
        else if (Unsafe.IsNullRef(ref left))
            Multiply<No, No>(scalar, ref right, ref right, ref into);
        else if (adds)
            Multiply<Yes, Yes>(scalar, ref left, ref right, ref into);
        else
            Multiply<Yes, No>(scalar, ref left, ref right, ref into);
        if (isOnly)
            return;

        T? total = null;
        foreach (var output in cursors.AsSpan(inputs))
        {
            if (output.Access == Access.Constant)
                output.Current += total ??= Total(ref block);
            else if (output.Access == Access.Scattered)
                output.Within!.Scatter(ref block, ref output.Current);
            else if (output.Visit == 0)
                product.CopyTo(output.Values.AsSpan(output.Offset));
            else
                Multiply<No, Yes>(T.One, ref block, ref block, ref output.Current);
        }
    }

    /// <summary>into = (scalar × left) × right, without left or added to what is there as the two flags say.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Multiply<THasLeft, TAdds>(T scalar, ref T left, ref T right, ref T into)
        where THasLeft : struct
        where TAdds : struct
    {
        var hasLeft = typeof(THasLeft) == typeof(Yes);
        var adds = typeof(TAdds) == typeof(Yes);
        var lanes = TLanes.Broadcast(scalar);
        nint entry = 0,
            count = entries;
        for (; entry + TLanes.Count <= count; entry += TLanes.Count)
        {
            var head = hasLeft ? lanes * TLanes.Load(ref left, entry) : lanes;
            (
                adds
                    ? TLanes.MultiplyAdd(head, TLanes.Load(ref right, entry), TLanes.Load(ref into, entry))
                    : head * TLanes.Load(ref right, entry)
            ).Store(ref into, entry);
        }
        for (; entry < count; entry++)
        {
            var value = (hasLeft ? scalar * Unsafe.Add(ref left, entry) : scalar) * Unsafe.Add(ref right, entry);
            Unsafe.Add(ref into, entry) = adds ? Unsafe.Add(ref into, entry) + value : value;
        }
    }

    /// <summary>An input's values for the current block, side by side.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private ref T Row(Cursor input)
    {
        if (input.Access == Access.Direct)
            return ref input.Current;
        input.Copy ??= new T[entries];
        if (input.CopiedFrom != input.Offset)
        {
            if (input.Access == Access.Constant)
                Array.Fill(input.Copy, input.Current);
            else
                input.Within!.Gather(ref input.Current, ref input.Copy[0]);
            input.CopiedFrom = input.Offset;
        }
        return ref input.Copy[0];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private T Total(ref T block)
    {
        var even = TLanes.Broadcast(T.Zero);
        var odd = TLanes.Broadcast(T.Zero);
        var entry = 0;
        for (; entry + (2 * TLanes.Count) <= entries; entry += 2 * TLanes.Count)
        {
            even = even + TLanes.Load(ref block, entry);
            odd = odd + TLanes.Load(ref block, entry + TLanes.Count);
        }
        var total = (even + odd).Total();
        for (; entry < entries; entry++)
            total += Unsafe.Add(ref block, entry);
        return total;
    }

    private struct Yes;

    private struct No;

    /// <summary>An operand, and where the current block begins in it.</summary>
    private sealed class Cursor(T[] values, int[] strides, Access access, int offset, BlockPattern<T>? within)
    {
        public readonly T[] Values = values;
        public readonly int[] Strides = strides;
        public readonly Access Access = access;
        public readonly BlockPattern<T>? Within = within;
        public int Offset = offset;
        public int CopiedFrom = -1;
        public int LastVisit;
        public T[]? Copy;

        /// <summary>
        /// For an output that starts out unwritten: the sum of the states of the axes that it lacks, so 0 at a block's
        /// first visit.
        /// </summary>
        public int Visit = 1;

        public ref T Current => ref Values[Offset];
    }
}
