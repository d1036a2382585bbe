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

/// <summary>
/// The loop order of one contraction: which of the last axes form the block, and how each operand is reached. The other
/// axes are outer. The outermost of them divide the blocks into stripes, which are what threads share out.
/// </summary>
internal sealed class SweepShape
{
    /// <summary>A block stops growing here, so that those of all operands fit the first-level cache together.</summary>
    private const int MostBlockEntries = 1024;

    /// <summary>A block that is smaller than this takes one more axis, however large that makes it.</summary>
    private const int LeastBlockEntries = 16;

    private const int VectorEntries = 8;

    /// <summary>An operand of up to this many entries is cheap to copy for each thread.</summary>
    private const int SmallOperand = 1 << 15;

    // The costs by which a block is chosen, in processor cycles for one operand.
    private const double CyclesPerBlock = 25;
    private const double CyclesPerEntryPastVectors = 3;
    private const double CyclesPerGatheredEntry = 0.6;
    private const double CyclesPerScatteredEntry = 1.5;
    private const double CyclesPerExpandedEntry = 2;

    private readonly int[] sizes;
    private readonly int inputs;
    private readonly long entries;
    private readonly bool adds;

    /// <summary>The first axis of the block.</summary>
    private readonly int firstInner;

    /// <param name="sizes">The states of each axis.</param>
    /// <param name="inputs">The strides of each input.</param>
    /// <param name="outputs">The strides of each output.</param>
    /// <param name="adds">Whether the outputs already hold values, which the products are added to.</param>
    public SweepShape(int[] sizes, int[][] inputs, int[][] outputs, bool adds)
    {
        this.adds = adds;
        this.sizes = sizes;
        this.inputs = inputs.Length;
        entries = 1;
        foreach (var size in sizes)
            entries *= size;
        int[][] operands = [.. inputs, .. outputs];
        (firstInner, BlockEntries) = CheapestBlock(operands);
        Accesses = new Access[operands.Length];
        for (var index = 0; index < operands.Length; index++)
            Accesses[index] = Classify(operands[index], firstInner, BlockEntries, out _);

        // The axes that every large output has go outermost, so that different stripes write different entries.
        var isWithinStripe = AxesThatALargeOutputLacks(outputs);
        var nextStriping = 0;
        var nextWithin = isWithinStripe.AsSpan().Count(false);
        Loops = new int[firstInner];
        IsStriped = new bool[outputs.Length];
        Array.Fill(IsStriped, true);
        for (var axis = 0; axis < firstInner; axis++)
        {
            if (isWithinStripe[axis])
            {
                Loops[nextWithin++] = axis;
                BlocksPerStripe *= sizes[axis];
                continue;
            }
            Loops[nextStriping++] = axis;
            Stripes *= sizes[axis];
            for (var output = 0; output < outputs.Length; output++)
                IsStriped[output] &= outputs[output][axis] != 0;
        }
    }

    public int BlockEntries { get; }

    /// <summary>For the inputs and then the outputs.</summary>
    public Access[] Accesses { get; }

    /// <summary>The axes outside the block, outermost first.</summary>
    public int[] Loops { get; }

    public long Stripes { get; } = 1;

    public long BlocksPerStripe { get; } = 1;

    /// <summary>For each output, whether different stripes write different entries of it.</summary>
    public bool[] IsStriped { get; }

    /// <summary>The offset of every joint state of some axes, the last axis changing fastest.</summary>
    public static void FillOffsets(ReadOnlySpan<int> sizes, ReadOnlySpan<int> strides, int first, Span<int> offsets)
    {
        offsets[0] = first;
        var filled = 1;
        for (var axis = sizes.Length - 1; axis >= 0; axis--)
        {
            // Each state of this axis repeats the offsets of the state before, one stride further on.
            var end = filled * sizes[axis];
            var stride = strides[axis];
            for (var entry = filled; entry < end; entry++)
                offsets[entry] = offsets[entry - filled] + stride;
            filled = end;
        }
    }

    /// <summary>
    /// Whether an output's blocks are stored at their first visit, so that it need not be cleared first.
    /// </summary>
    public bool IsOverwritten(int output) => !adds && IsStriped[output] && Accesses[inputs + output] == Access.Direct;

    /// <summary>The sum of the last states of the outer axes that an operand lacks.</summary>
    public int LastVisit(int[] strides)
    {
        var sum = 0;
        for (var axis = 0; axis < firstInner; axis++)
            sum += strides[axis] == 0 ? sizes[axis] - 1 : 0;
        return sum;
    }

    public int Size(int axis) => sizes[axis];

    /// <summary>Where each entry of a block lies in an operand, from the block's beginning.</summary>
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
        var ownSizes = new int[firstInner];
        var packed = new int[sizes.Length];
        var stride = entriesEach;
        for (var axis = firstInner - 1; axis >= 0; axis--)
        {
            ownSizes[axis] = strides[axis] == 0 ? 1 : sizes[axis];
            packed[axis] = strides[axis] == 0 ? 0 : stride;
            stride *= ownSizes[axis];
        }
        var starts = new int[DistinctBlocks(strides, firstInner)];
        FillOffsets(ownSizes, strides, offset, starts);
        return (starts, packed);
    }

    /// <summary>A larger block has less overhead for each entry, but it may scatter an operand.</summary>
    private (int FirstAxis, int Entries) CheapestBlock(int[][] operands)
    {
        var cheapest = (sizes.Length - 1, sizes[^1]);
        var leastCycles = double.PositiveInfinity;
        var block = 1L;
        for (var first = sizes.Length - 1; first >= 0; first--)
        {
            block *= sizes[first];
            var isLargest = first == 0 || (block * sizes[first - 1] > MostBlockEntries && block >= LeastBlockEntries);
            if (block < VectorEntries && !isLargest)
                continue;
            var cycles = CyclesPerEntry(operands, first, block);
            if (cycles < leastCycles)
            {
                cheapest = (first, (int)block);
                leastCycles = cycles;
            }
            if (isLargest)
                break;
        }
        return cheapest;
    }

    private double CyclesPerEntry(int[][] operands, int first, long block)
    {
        var overhead = CyclesPerBlock + (CyclesPerEntryPastVectors * (block % VectorEntries));
        var cycles = overhead * operands.Length / block;
        for (var index = 0; index < operands.Length; index++)
        {
            cycles += Classify(operands[index], first, block, out var expandedEntries) switch
            {
                Access.Scattered => index < inputs ? CyclesPerGatheredEntry : CyclesPerScatteredEntry,

                // Finding the pattern costs about as much as expanding two more blocks.
                Access.Expanded => CyclesPerExpandedEntry * (expandedEntries + (2 * block)) / entries,
                _ => 0,
            };
        }
        return cycles;
    }

    /// <summary>How an operand lies in the block that begins at an axis, and its size if it were expanded.</summary>
    private Access Classify(int[] strides, int first, long block, out long expandedEntries)
    {
        var isDirect = true;
        var isConstant = true;
        var directStride = 1L;
        for (var axis = sizes.Length - 1; axis >= first; axis--)
        {
            isDirect &= strides[axis] == directStride;
            isConstant &= strides[axis] == 0;
            directStride *= sizes[axis];
        }
        expandedEntries = block * DistinctBlocks(strides, first);
        if (isDirect)
            return Access.Direct;
        if (isConstant)
            return Access.Constant;
        return expandedEntries <= Math.Min(SmallOperand, entries / 2) ? Access.Expanded : Access.Scattered;
    }

    private bool[] AxesThatALargeOutputLacks(int[][] outputs)
    {
        var isLacked = new bool[firstInner];
        foreach (var strides in outputs)
        {
            if (DistinctBlocks(strides, firstInner) * BlockEntries <= SmallOperand)
                continue;
            for (var axis = 0; axis < firstInner; axis++)
                isLacked[axis] |= strides[axis] == 0;
        }
        return isLacked;
    }

    /// <summary>The joint states of those axes before the first of the block that an operand depends on.</summary>
    private long DistinctBlocks(int[] strides, int first)
    {
        var blocks = 1L;
        for (var axis = 0; axis < first; axis++)
            blocks *= strides[axis] == 0 ? 1 : sizes[axis];
        return blocks;
    }
}
