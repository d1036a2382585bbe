using System.Buffers;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using CfdCluster.Compute;
using CfdCluster.Semirings;
using CfdCluster.Semirings.Lanes;

namespace CfdCluster.Fields.Dense;

/// <summary>
/// One thread's part of a contraction. It counts through the outer axes, keeps a cursor in each operand, and at each
/// count multiplies one block of the inputs and adds it to the outputs.
/// </summary>
internal sealed class BlockSweep<T, TLanes>
    where T : struct, ISemiring<T>
    where TLanes : struct, ILanes<TLanes, T>
{
    private const int BlocksPerCheckpoint = 128;

    private readonly SweepShape shape;
    private readonly T factor;

    /// <summary>The inputs, and then the outputs.</summary>
    private readonly Cursor[] cursors;

    private readonly int inputs;
    private readonly int entries;
    private readonly T[] product;

    /// <summary>Each adds one of this sweep's own copies to the output that it stands for.</summary>
    private readonly List<Action> folds = [];

    private readonly List<T[]> rented = [];

    public BlockSweep(SweepShape shape, T factor, Operand<T>[] inputs, Operand<T>[] outputs, bool hasOtherThreads)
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
        {
            var access = shape.Accesses[inputs.Length + index];
            var needsOwnCopy = hasOtherThreads && !shape.IsStriped[index];
            cursors[inputs.Length + index] = Output(outputs[index], access, needsOwnCopy, shape.IsOverwritten(index));
        }
    }

    /// <summary>The extent of the first output's blocks, taken while each was still in the cache.</summary>
    public Extent Extent { get; private set; } = Extent.Empty;

    /// <summary>Computes the stripes from the first up to, but not including, the end.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Run(long firstStripe, long endStripe, bool findsExtent, Work work)
    {
        var loops = shape.Loops;
        var counters = new int[shape.Loops.Length];
        var rest = firstStripe * shape.BlocksPerStripe;
        for (var loop = loops.Length - 1; loop >= 0; loop--)
        {
            counters[loop] = (int)(rest % shape.Size(loops[loop]));
            rest /= shape.Size(loops[loop]);
            Move(loops[loop], counters[loop]);
        }
        var output = cursors[inputs];
        for (var blocks = (endStripe - firstStripe) * shape.BlocksPerStripe; blocks > 0; blocks--)
        {
            if (blocks % BlocksPerCheckpoint == 0)
                work.Checkpoint((long)BlocksPerCheckpoint * entries);
            Block();
            if (findsExtent && output.Visit == output.LastVisit)
            {
                ref var finished = ref Unsafe.As<T, Real>(ref output.Current);
                Extent |= Extent.Of(MemoryMarshal.CreateReadOnlySpan(ref finished, entries));
            }

            // The counters advance like an odometer, the innermost first.
            for (var loop = loops.Length - 1; loop >= 0; loop--)
            {
                counters[loop]++;
                var wraps = counters[loop] == shape.Size(loops[loop]);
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

    /// <summary>An input that is to be expanded is copied here, once, into whole blocks.</summary>
    private Cursor Input(Operand<T> input, Access access)
    {
        var (values, strides, offset) = input;
        if (access is Access.Direct or Access.Constant)
            return new(values, strides, access, offset, null);
        var pattern = new BlockPattern<T>(shape.BlockOffsets(strides));
        if (access == Access.Scattered)
            return new(values, strides, access, offset, pattern);
        var (starts, packed) = shape.Pack(strides, offset, entries);
        var expanded = Rent(starts.Length * entries);
        for (var block = 0; block < starts.Length; block++)
            pattern.Gather(ref values[starts[block]], ref expanded[block * entries]);
        return new(expanded, packed, Access.Direct, 0, null);
    }

    /// <summary>
    /// An output that is to be expanded, or that other threads write too, is summed in a copy of whole blocks, which
    /// <see cref="Finish"/> folds into it.
    /// </summary>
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

    /// <summary>Moves every cursor by some states along one axis.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Move(int axis, int states)
    {
        foreach (var cursor in cursors)
        {
            var stride = cursor.Strides[axis];
            cursor.Offset += states * stride;
            cursor.Visit += stride == 0 ? states : 0;
        }
    }

    /// <summary>Multiplies the inputs at the cursors, and adds the product to each output.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Block()
    {
        // Constants join the factor, except the last input, which must be multiplied last.
        var scalar = factor;
        for (var index = 0; index < inputs - 1; index++)
        {
            if (cursors[index].Access == Access.Constant)
                scalar *= cursors[index].Current;
        }

        // The product is scalar × left × right, where right is the last input and left is the product of the others.
        ref var block = ref MemoryMarshal.GetArrayDataReference(product);
        ref var left = ref Unsafe.NullRef<T>();
        for (var index = 0; index < inputs - 1; index++)
        {
            if (cursors[index].Access == Access.Constant)
                continue;
            if (Unsafe.IsNullRef(ref left))
                left = ref BlockOf(cursors[index]);
            else
            {
                Multiply<Yes, No>(scalar, ref left, ref BlockOf(cursors[index]), ref block);
                left = ref block;
                scalar = T.One;
            }
        }
        ref var right = ref BlockOf(cursors[inputs - 1]);

        // A lone output that lies as the block does takes the product straight away.
        var first = cursors[inputs];
        var writesStraight = cursors.Length == inputs + 1 && first.Access == Access.Direct;
        ref var into = ref writesStraight ? ref first.Current : ref block;
        var adds = writesStraight && first.Visit != 0;
        if (Unsafe.IsNullRef(ref left) && adds)
            Multiply<No, Yes>(scalar, ref right, ref right, ref into);
        else if (Unsafe.IsNullRef(ref left))
            Multiply<No, No>(scalar, ref right, ref right, ref into);
        else if (adds)
            Multiply<Yes, Yes>(scalar, ref left, ref right, ref into);
        else
            Multiply<Yes, No>(scalar, ref left, ref right, ref into);
        if (writesStraight)
            return;

        T? total = null;
        foreach (var output in cursors.AsSpan(inputs))
        {
            if (output.Access == Access.Constant)
            {
                total ??= Total(ref block);
                output.Current += total.Value;
            }
            else if (output.Access == Access.Scattered)
                output.Pattern!.Scatter(ref block, ref output.Current);
            else if (output.Visit == 0)
                product.CopyTo(output.Values.AsSpan(output.Offset));
            else
                Multiply<No, Yes>(T.One, ref block, ref block, ref output.Current);
        }
    }

    /// <summary>
    /// Computes (scalar × left) × right for one block, leaving out left unless THasLeft is Yes. If TAdds is Yes it adds
    /// that to the target, and otherwise stores it. The flags are types, so that each loop is compiled with no test.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Multiply<THasLeft, TAdds>(T scalar, ref T left, ref T right, ref T into)
        where THasLeft : struct
        where TAdds : struct
    {
        var hasLeft = typeof(THasLeft) == typeof(Yes);
        var adds = typeof(TAdds) == typeof(Yes);
        var lanes = TLanes.Broadcast(scalar);
        nint entry = 0;
        nint count = entries;
        for (; entry + TLanes.Count <= count; entry += TLanes.Count)
        {
            var head = hasLeft ? lanes * TLanes.Load(ref left, entry) : lanes;
            var tail = TLanes.Load(ref right, entry);
            var result = adds ? TLanes.MultiplyAdd(head, tail, TLanes.Load(ref into, entry)) : head * tail;
            result.Store(ref into, entry);
        }
        for (; entry < count; entry++)
        {
            var value = (hasLeft ? scalar * Unsafe.Add(ref left, entry) : scalar) * Unsafe.Add(ref right, entry);
            Unsafe.Add(ref into, entry) = adds ? Unsafe.Add(ref into, entry) + value : value;
        }
    }

    /// <summary>An input's values for the current block, side by side. A copy serves until the cursor moves.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private ref T BlockOf(Cursor input)
    {
        if (input.Access == Access.Direct)
            return ref input.Current;
        input.Copy ??= new T[entries];
        if (input.CopiedFrom != input.Offset)
        {
            if (input.Access == Access.Constant)
                Array.Fill(input.Copy, input.Current);
            else
                input.Pattern!.Gather(ref input.Current, ref input.Copy[0]);
            input.CopiedFrom = input.Offset;
        }
        return ref input.Copy[0];
    }

    /// <summary>The sum of a block. Two running sums take turns, so that neither waits for the other.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private T Total(ref T block)
    {
        var even = TLanes.Broadcast(T.Zero);
        var odd = TLanes.Broadcast(T.Zero);
        var entry = 0;
        for (; entry + (2 * TLanes.Count) <= entries; entry += 2 * TLanes.Count)
        {
            even += TLanes.Load(ref block, entry);
            odd += TLanes.Load(ref block, entry + TLanes.Count);
        }
        var total = (even + odd).Total();
        for (; entry < entries; entry++)
            total += Unsafe.Add(ref block, entry);
        return total;
    }

    private struct Yes;

    private struct No;

    /// <summary>An operand, and where the current block begins in it.</summary>
    private sealed class Cursor(T[] values, int[] strides, Access access, int offset, BlockPattern<T>? pattern)
    {
        public readonly T[] Values = values;
        public readonly int[] Strides = strides;
        public readonly Access Access = access;
        public readonly BlockPattern<T>? Pattern = pattern;
        public int Offset = offset;

        /// <summary>For an input that does not lie side by side: one block of it that does.</summary>
        public T[]? Copy;

        /// <summary>The offset that <see cref="Copy"/> was taken at.</summary>
        public int CopiedFrom = -1;

        /// <summary>
        /// The sum of the states of the outer axes that the operand lacks. For an output that starts out unwritten it
        /// is 0 at a block's first visit. For any other it counts from 1, so that every visit adds.
        /// </summary>
        public int Visit = 1;

        /// <summary>What <see cref="Visit"/> is when a block gets its last addition.</summary>
        public int LastVisit;

        public ref T Current => ref Values[Offset];
    }
}
