using System.Runtime.CompilerServices;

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
    private const int MostBlockCells = 1024, LeastBlockCells = 48, SmallOperand = 1 << 15;

    private readonly int[] sizes;
    private readonly int firstInner;

    public SweepShape(int[] sizes, int[][] inputs, int[][] outputs)
    {
        this.sizes = sizes;
        int[][] operands = [.. inputs, .. outputs];
        var cells = Cells(Enumerable.Range(0, sizes.Length));

        // The largest block in which the fewest operands are scattered.
        (firstInner, var fewest) = (sizes.Length - 1, int.MaxValue);
        for (var (first, block) = (sizes.Length - 1, (long)sizes[^1]); ; block *= sizes[--first])
        {
            var isLast = first == 0 || (block * sizes[first - 1] > MostBlockCells && block >= 16);
            var scattered = operands.Count(strides => Classify(strides, first, block, cells) == Access.Scattered);
            if ((block >= LeastBlockCells || isLast) && scattered <= fewest) (firstInner, fewest, BlockCells) = (first, scattered, (int)block);
            if (isLast) break;
        }
        Accesses = Array.ConvertAll(operands, strides => Classify(strides, firstInner, BlockCells, cells));

        // Axes that every large output has go outermost: threads can then take slices of them and write apart.
        var large = Array.FindAll(outputs, strides => OuterCells(strides) * BlockCells > SmallOperand);
        var outer = Enumerable.Range(0, firstInner).ToLookup(axis => Array.TrueForAll(large, strides => strides[axis] != 0));
        Loops = [.. outer[true], .. outer[false]];
        (Slices, BlocksPerSlice) = (Cells(outer[true]), Cells(outer[false]));
        IsSliced = Array.ConvertAll(outputs, strides => outer[true].All(axis => strides[axis] != 0));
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
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void FillOffsets(ReadOnlySpan<int> sizes, ReadOnlySpan<int> strides, int first, Span<int> offsets)
    {
        offsets[0] = first;
        for (int axis = sizes.Length - 1, filled = 1; axis >= 0; filled *= sizes[axis--])
            for (int cell = filled, end = filled * sizes[axis], stride = strides[axis]; cell < end; cell++) offsets[cell] = offsets[cell - filled] + stride;
    }

    public int Size(int axis) => sizes[axis];

    public int[] BlockOffsets(int[] strides)
    {
        var offsets = new int[BlockCells];
        FillOffsets(sizes.AsSpan(firstInner), strides.AsSpan(firstInner), 0, offsets);
        return offsets;
    }

    /// <summary>Where an operand's distinct blocks begin, and the strides of a copy that holds them one after another.</summary>
    public (int[] Starts, int[] Strides) Pack(int[] strides, int offset, int cellsEach)
    {
        int[] own = [.. Enumerable.Range(0, firstInner).Select(axis => strides[axis] == 0 ? 1 : sizes[axis])];
        var (starts, packed) = (new int[OuterCells(strides)], new int[sizes.Length]);
        FillOffsets(own, strides, offset, starts);
        for (int axis = firstInner - 1, stride = cellsEach; axis >= 0; stride *= own[axis--]) packed[axis] = strides[axis] == 0 ? 0 : stride;
        return (starts, packed);
    }

    private Access Classify(int[] strides, int first, long block, long cells)
    {
        var (isDirect, isConstant, spread, expected) = (true, true, block, 1L);
        for (var axis = sizes.Length - 1; axis >= first; expected *= sizes[axis--])
            (isDirect, isConstant) = (isDirect && strides[axis] == expected, isConstant && strides[axis] == 0);
        for (var axis = 0; axis < first; axis++) spread *= strides[axis] == 0 ? 1 : sizes[axis];
        return isDirect ? Access.Direct : isConstant ? Access.Constant : spread <= Math.Min(SmallOperand, cells / 2) ? Access.Spread : Access.Scattered;
    }

    private long OuterCells(int[] strides) => Cells(Enumerable.Range(0, firstInner).Where(axis => strides[axis] != 0));

    private long Cells(IEnumerable<int> axes) => axes.Aggregate(1L, (cells, axis) => cells * sizes[axis]);
}
