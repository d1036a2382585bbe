namespace CfdCluster.Fields;

/// <summary>How an operand's values lie within one block.</summary>
internal enum Access
{
    /// <summary>Side by side, as in the block.</summary>
    Direct,

    /// <summary>One value for the whole block.</summary>
    Constant,

    /// <summary>It has only some of the block's axes, and is small enough to be spread over all of them once.</summary>
    Spread,

    /// <summary>It has only some of the block's axes, and is looked up cell by cell.</summary>
    Scattered,
}

/// <summary>The loop order of one contraction: which axes form the block, and how each operand is reached.</summary>
internal sealed class SweepShape
{
    private const int MostBlockCells = 1024,
        SmallOperand = 1 << 15;

    /// <summary>Costs are in processor cycles: this many for each operand of each block.</summary>
    private const double BlockOverhead = 25;

    private readonly int[] sizes;
    private readonly int firstInner;

    public SweepShape(int[] sizes, int[][] inputs, int[][] outputs)
    {
        this.sizes = sizes;
        int[][] operands = [.. inputs, .. outputs];
        var cells = 1L;
        foreach (var size in sizes)
            cells *= size;

        // A larger block has less overhead for each cell, unless it scatters an operand.
        (firstInner, var least) = (sizes.Length - 1, double.PositiveInfinity);
        for (var (first, block) = (sizes.Length - 1, (long)sizes[^1]); ; block *= sizes[--first])
        {
            var isLast = first == 0 || (block * sizes[first - 1] > MostBlockCells && block >= 16);
            var cost =
                block < 8 && !isLast
                    ? double.PositiveInfinity
                    : ((BlockOverhead * operands.Length) + (3.0 * (block % 8) * operands.Length)) / block;
            for (var index = 0; index < operands.Length && cost < least; index++)
            {
                cost += Classify(operands[index], first, block, cells, out var spread) switch
                {
                    Access.Scattered => index < inputs.Length ? 0.6 : 1.5,
                    Access.Spread => 2.0 * (spread + (2 * block)) / cells,
                    _ => 0,
                };
            }
            if (cost < least)
                (firstInner, least, BlockCells) = (first, cost, (int)block);
            if (isLast)
                break;
        }
        Accesses = new Access[operands.Length];
        for (var index = 0; index < operands.Length; index++)
            Accesses[index] = Classify(operands[index], firstInner, BlockCells, cells, out _);

        // Axes that every large output has go outermost: threads can then take slices of them and write apart.
        var isShared = new bool[firstInner];
        foreach (var strides in outputs)
            for (var axis = OuterCells(strides) * BlockCells > SmallOperand ? 0 : firstInner; axis < firstInner; axis++)
                isShared[axis] |= strides[axis] == 0;
        (Loops, Slices, BlocksPerSlice, IsSliced) = (new int[firstInner], 1, 1, new bool[outputs.Length]);
        Array.Fill(IsSliced, true);
        for (int axis = 0, sliced = 0, within = isShared.AsSpan().Count(false); axis < firstInner; axis++)
        {
            Loops[isShared[axis] ? within++ : sliced++] = axis;
            (Slices, BlocksPerSlice) = isShared[axis]
                ? (Slices, BlocksPerSlice * sizes[axis])
                : (Slices * sizes[axis], BlocksPerSlice);
            for (var output = 0; output < outputs.Length; output++)
                IsSliced[output] &= isShared[axis] || outputs[output][axis] != 0;
        }
    }

    public int BlockCells { get; }

    /// <summary>For the inputs and then the outputs.</summary>
    public Access[] Accesses { get; }

    /// <summary>The axes outside the block, outermost first.</summary>
    public int[] Loops { get; }

    public long Slices { get; }

    public long BlocksPerSlice { get; }

    /// <summary>For each output, whether different slices write different cells of it.</summary>
    public bool[] IsSliced { get; }

    /// <summary>The offset of every joint state of some axes, the last axis changing fastest.</summary>
    public static void FillOffsets(ReadOnlySpan<int> sizes, ReadOnlySpan<int> strides, int first, Span<int> offsets)
    {
        offsets[0] = first;
        for (int axis = sizes.Length - 1, filled = 1; axis >= 0; filled *= sizes[axis--])
            for (int cell = filled, end = filled * sizes[axis], stride = strides[axis]; cell < end; cell++)
                offsets[cell] = offsets[cell - filled] + stride;
    }

    /// <summary>
    /// Whether an output's blocks are stored at their first visit, so that it need not be cleared first.
    /// </summary>
    public bool IsOverwritten(int output) =>
        IsSliced[output] && Accesses[Accesses.Length - IsSliced.Length + output] == Access.Direct;

    /// <summary>The sum of the last states of the outer axes that an operand lacks.</summary>
    public int LastVisit(int[] strides)
    {
        var sum = 0;
        for (var axis = 0; axis < firstInner; axis++)
            sum += strides[axis] == 0 ? sizes[axis] - 1 : 0;
        return sum;
    }

    public int Size(int axis) => sizes[axis];

    public int[] BlockOffsets(int[] strides)
    {
        var offsets = new int[BlockCells];
        FillOffsets(sizes.AsSpan(firstInner), strides.AsSpan(firstInner), 0, offsets);
        return offsets;
    }

    /// <summary>
    /// Where an operand's distinct blocks begin, and the strides of a copy that holds them one after another.
    /// </summary>
    public (int[] Starts, int[] Strides) Pack(int[] strides, int offset, int cellsEach)
    {
        var own = new int[firstInner];
        for (var axis = 0; axis < firstInner; axis++)
            own[axis] = strides[axis] == 0 ? 1 : sizes[axis];
        var (starts, packed) = (new int[OuterCells(strides)], new int[sizes.Length]);
        FillOffsets(own, strides, offset, starts);
        for (int axis = firstInner - 1, stride = cellsEach; axis >= 0; stride *= own[axis--])
            packed[axis] = strides[axis] == 0 ? 0 : stride;
        return (starts, packed);
    }

    private Access Classify(int[] strides, int first, long block, long cells, out long spread)
    {
        (var (isDirect, isConstant, expected), spread) = ((true, true, 1L), block);
        for (var axis = sizes.Length - 1; axis >= first; expected *= sizes[axis--])
            (isDirect, isConstant) = (isDirect && strides[axis] == expected, isConstant && strides[axis] == 0);
        for (var axis = 0; axis < first; axis++)
            spread *= strides[axis] == 0 ? 1 : sizes[axis];
        return isDirect ? Access.Direct
            : isConstant ? Access.Constant
            : spread <= Math.Min(SmallOperand, cells / 2) ? Access.Spread
            : Access.Scattered;
    }

    private long OuterCells(int[] strides)
    {
        var cells = 1L;
        for (var axis = 0; axis < firstInner; axis++)
            cells *= strides[axis] == 0 ? 1 : sizes[axis];
        return cells;
    }
}
