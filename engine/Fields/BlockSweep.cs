using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using CfdCluster.Planning;
using CfdCluster.Semirings;

namespace CfdCluster.Fields;

/// <summary>One thread's part of a contraction, block by block.</summary>
internal sealed class BlockSweep<T, TLanes> where T : struct, ISemiring<T> where TLanes : struct, ILanes<TLanes, T>
{
    private readonly SweepShape shape;
    private readonly T factor;
    private readonly Cursor[] cursors;
    private readonly int inputs, cells;
    private readonly T[] product;
    private readonly List<Action> folds = [];

    public BlockSweep(SweepShape shape, T factor, Operand<T>[] inputs, Operand<T>[] outputs, bool isShared)
    {
        (this.shape, this.factor, this.inputs, cells) = (shape, factor, inputs.Length, shape.BlockCells);
        product = new T[cells];
        cursors = new Cursor[inputs.Length + outputs.Length];
        for (var index = 0; index < inputs.Length; index++) cursors[index] = Input(inputs[index], shape.Accesses[index]);
        for (var index = 0; index < outputs.Length; index++)
            cursors[inputs.Length + index] = Output(outputs[index], shape.Accesses[inputs.Length + index], isShared && !shape.IsSliced[index]);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Run(long firstSlice, long sliceLimit, Work work)
    {
        var (loops, counters) = (shape.Loops, new int[shape.Loops.Length]);
        for (var (loop, rest) = (loops.Length - 1, firstSlice * shape.BlocksPerSlice); loop >= 0; rest /= shape.Size(loops[loop--]))
            Move(loops[loop], counters[loop] = (int)(rest % shape.Size(loops[loop])));
        for (var blocks = (sliceLimit - firstSlice) * shape.BlocksPerSlice; blocks > 0; blocks--)
        {
            if (blocks % 128 == 0) work.Checkpoint(128L * cells);
            Block();
            for (var loop = loops.Length - 1; loop >= 0; loop--)
            {
                var wraps = ++counters[loop] == shape.Size(loops[loop]);
                Move(loops[loop], wraps ? 1 - counters[loop] : 1);
                if (!wraps) break;
                counters[loop] = 0;
            }
        }
    }

    /// <summary>Adds what was gathered in this sweep's own copies to the outputs. One sweep does this at a time.</summary>
    public void Finish()
    {
        foreach (var fold in folds) fold();
    }

    private Cursor Input(Operand<T> input, Access access)
    {
        var (values, strides, offset) = input;
        var within = access is Access.Direct or Access.Constant ? [] : shape.BlockOffsets(strides);
        if (access != Access.Spread) return new(values, strides, access, within) { Offset = offset };
        var (starts, packed) = shape.Pack(strides, offset, cells);
        var spread = new T[starts.Length * cells];
        for (var block = 0; block < starts.Length; block++) Gather(ref values[starts[block]], within, ref spread[block * cells]);
        return new(spread, packed, Access.Direct, []);
    }

    private Cursor Output(Operand<T> output, Access access, bool needsOwnCopy)
    {
        var (values, strides, offset) = output;
        if (access != Access.Spread && !needsOwnCopy) return new(values, strides, access, access == Access.Scattered ? shape.BlockOffsets(strides) : []) { Offset = offset };
        var within = access == Access.Constant ? [0] : shape.BlockOffsets(strides);
        var (starts, packed) = shape.Pack(strides, offset, within.Length);
        var spread = new T[starts.Length * within.Length];
        Array.Fill(spread, T.Zero);
        folds.Add(() =>
        {
            for (var block = 0; block < starts.Length; block++) Scatter(ref spread[block * within.Length], within, ref values[starts[block]]);
        });
        return new(spread, packed, access == Access.Constant ? access : Access.Direct, []);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Move(int axis, int states)
    {
        foreach (var cursor in cursors) cursor.Offset += states * cursor.Strides[axis];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Block()
    {
        // Constants join the factor, except the last input, which must be multiplied last.
        var scalar = factor;
        for (var index = 0; index < inputs - 1; index++)
            if (cursors[index].Access == Access.Constant) scalar *= cursors[index].Current;
        if (scalar.IsZero) return;

        ref var block = ref MemoryMarshal.GetArrayDataReference(product);
        var (isStarted, lanes) = (false, TLanes.Broadcast(scalar));
        var whole = cells - (cells % TLanes.Count);
        for (var index = 0; index < inputs; index++)
        {
            var input = cursors[index];
            if (input.Access == Access.Constant && index < inputs - 1) continue;
            ref var row = ref Row(input);
            if (isStarted) for (var cell = 0; cell < whole; cell += TLanes.Count) (TLanes.Load(ref block, cell) * TLanes.Load(ref row, cell)).Store(ref block, cell);
            else for (var cell = 0; cell < whole; cell += TLanes.Count) (lanes * TLanes.Load(ref row, cell)).Store(ref block, cell);
            for (var cell = whole; cell < cells; cell++) Unsafe.Add(ref block, cell) = (isStarted ? Unsafe.Add(ref block, cell) : scalar) * Unsafe.Add(ref row, cell);
            isStarted = true;
        }
        if (!isStarted) Array.Fill(product, scalar);

        T? total = null;
        foreach (var output in cursors.AsSpan(inputs))
        {
            ref var row = ref output.Current;
            if (output.Access == Access.Constant) row += total ??= Total(ref block, whole);
            else if (output.Access == Access.Scattered) Scatter(ref block, output.Within, ref row);
            else
            {
                for (var cell = 0; cell < whole; cell += TLanes.Count) (TLanes.Load(ref row, cell) + TLanes.Load(ref block, cell)).Store(ref row, cell);
                for (var cell = whole; cell < cells; cell++) Unsafe.Add(ref row, cell) += Unsafe.Add(ref block, cell);
            }
        }
    }

    /// <summary>An input's values for the current block, side by side.</summary>
    private ref T Row(Cursor input)
    {
        if (input.Access == Access.Direct) return ref input.Current;
        input.Copy ??= new T[cells];
        if (input.CopiedFrom != input.Offset)
        {
            if (input.Access == Access.Constant) Array.Fill(input.Copy, input.Current);
            else Gather(ref input.Current, input.Within, ref input.Copy[0]);
            input.CopiedFrom = input.Offset;
        }
        return ref input.Copy[0];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private T Total(ref T block, int whole)
    {
        var sums = TLanes.Broadcast(T.Zero);
        for (var cell = 0; cell < whole; cell += TLanes.Count) sums += TLanes.Load(ref block, cell);
        var total = sums.Total();
        for (var cell = whole; cell < cells; cell++) total += Unsafe.Add(ref block, cell);
        return total;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Gather(ref T from, int[] offsets, ref T into)
    {
        for (var cell = 0; cell < offsets.Length; cell++) Unsafe.Add(ref into, cell) = Unsafe.Add(ref from, offsets[cell]);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Scatter(ref T from, int[] offsets, ref T into)
    {
        for (var cell = 0; cell < offsets.Length; cell++) Unsafe.Add(ref into, offsets[cell]) += Unsafe.Add(ref from, cell);
    }

    /// <summary>An operand, and where the current block begins in it.</summary>
    private sealed record Cursor(T[] Values, int[] Strides, Access Access, int[] Within)
    {
        public int Offset { get; set; }

        public T[]? Copy { get; set; }

        public int CopiedFrom { get; set; } = -1;

        public ref T Current => ref Values[Offset];
    }
}
