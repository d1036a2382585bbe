namespace CfdCluster.Fields.Dense;

/// <summary>How an operand's values lie within one block.</summary>
internal enum Access
{
    /// <summary>Side by side, as in the block.</summary>
    Direct,

    /// <summary>One value for the whole block.</summary>
    Constant,

    /// <summary>
    /// It has only some of the block's axes, and is small enough to be expanded over all of them once.
    /// </summary>
    Expanded,

    /// <summary>It has only some of the block's axes, and is looked up entry by entry.</summary>
    Scattered,
}

/// <summary>The loop order of one contraction: which axes form the block, and how each operand is reached.</summary>
internal sealed class SweepShape
{
    private const int MostBlockEntries = 1024;
    private const int SmallOperand = 1 << 15;

    /// <summary>Costs are in processor cycles: this many for each operand of each block.</summary>
    private const double BlockOverhead = 25;

    private readonly int[] sizes;
    private readonly int firstInner;

    public SweepShape(int[] sizes, int[][] inputs, int[][] outputs)
    {
        this.sizes = sizes;
        int[][] operands = [.. inputs, .. outputs];
        var entries = 1L;
        foreach (var size in sizes)
            entries *= size;

        // A larger block has less overhead for each entry, unless it scatters an operand.
        (firstInner, var least) = (sizes.Length - 1, double.PositiveInfinity);
        for (var (first, block) = (sizes.Length - 1, (long)sizes[^1]); ; block *= sizes[--first])
        {
            var isLast = first == 0 || (block * sizes[first - 1] > MostBlockEntries && block >= 16);
            var cost =
                block < 8 && !isLast
                    ? double.PositiveInfinity
                    : ((BlockOverhead * operands.Length) + (3.0 * (block % 8) * operands.Length)) / block;
            for (var index = 0; index < operands.Length && cost < least; index++)
            {
                cost += Classify(operands[index], first, block, entries, out var expanded) switch
                {
                    Access.Scattered => index < inputs.Length ? 0.6 : 1.5,
                    Access.Expanded => 2.0 * (expanded + (2 * block)) / entries,
                    _ => 0,
                };
            }
            if (cost < least)
            {
                firstInner = first;
                least = cost;
                BlockEntries = (int)block;
            }
            if (isLast)
                break;
        }
        Accesses = new Access[operands.Length];
        for (var index = 0; index < operands.Length; index++)
            Accesses[index] = Classify(operands[index], firstInner, BlockEntries, entries, out _);

        // Axes that every large output has go outermost: threads can then take slices of them and write apart.
        var isShared = new bool[firstInner];
        foreach (var strides in outputs)
        {
            if (OuterEntries(strides) * BlockEntries <= SmallOperand)
                continue;
            for (var axis = 0; axis < firstInner; axis++)
                isShared[axis] |= strides[axis] == 0;
        }
        Loops = new int[firstInner];
        Slices = 1;
        BlocksPerSlice = 1;
        IsSliced = new bool[outputs.Length];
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

    public int BlockEntries { get; }

    /// <summary>For the inputs and then the outputs.</summary>
    public Access[] Accesses { get; }

    /// <summary>The axes outside the block, outermost first.</summary>
    public int[] Loops { get; }

    public long Slices { get; }

    public long BlocksPerSlice { get; }

    /// <summary>For each output, whether different slices write different entries of it.</summary>
    public bool[] IsSliced { get; }

    /// <summary>The offset of every joint state of some axes, the last axis changing fastest.</summary>
    public static void FillOffsets(ReadOnlySpan<int> sizes, ReadOnlySpan<int> strides, int first, Span<int> offsets)
    {
        offsets[0] = first;
        for (int axis = sizes.Length - 1, filled = 1; axis >= 0; filled *= sizes[axis--])
            for (int entry = filled, end = filled * sizes[axis], stride = strides[axis]; entry < end; entry++)
                offsets[entry] = offsets[entry - filled] + stride;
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
        var offsets = new int[BlockEntries];
        FillOffsets(sizes.AsSpan(firstInner), strides.AsSpan(firstInner), 0, offsets);
        return offsets;
    }

    /// <summary>
    /// Where an operand's distinct blocks begin, and the strides of a copy that holds them one after another.
    /// </summary>
    public (int[] Starts, int[] Strides) Pack(int[] strides, int offset, int entriesEach)
    {
        var own = new int[firstInner];
        for (var axis = 0; axis < firstInner; axis++)
            own[axis] = strides[axis] == 0 ? 1 : sizes[axis];
        var starts = new int[OuterEntries(strides)];
        var packed = new int[sizes.Length];
        FillOffsets(own, strides, offset, starts);
        for (int axis = firstInner - 1, stride = entriesEach; axis >= 0; stride *= own[axis--])
            packed[axis] = strides[axis] == 0 ? 0 : stride;
        return (starts, packed);
    }

    private Access Classify(int[] strides, int first, long block, long entries, out long expanded)
    {
        (var (isDirect, isConstant, expected), expanded) = ((true, true, 1L), block);
        for (var axis = sizes.Length - 1; axis >= first; expected *= sizes[axis--])
        {
            isDirect = isDirect && strides[axis] == expected;
            isConstant = isConstant && strides[axis] == 0;
        }
        for (var axis = 0; axis < first; axis++)
            expanded *= strides[axis] == 0 ? 1 : sizes[axis];
        return isDirect ? Access.Direct
            : isConstant ? Access.Constant
            : expanded <= Math.Min(SmallOperand, entries / 2) ? Access.Expanded
            : Access.Scattered;
    }

    private long OuterEntries(int[] strides)
    {
        var entries = 1L;
        for (var axis = 0; axis < firstInner; axis++)
            entries *= strides[axis] == 0 ? 1 : sizes[axis];
        return entries;
    }
}
