using System.Runtime.InteropServices;
using CfdCluster.Compute;
using CfdCluster.Fields.Reducing;

namespace CfdCluster.Fields.Search.Logic;

/// <summary>
/// Turns tables into clauses. A table is cut into cubes of equal entries, where a cube is a set of states for each
/// variable, and each cube becomes the clause which says that an assignment is outside it. The table's commonest
/// weight is taken out as a constant, so its cubes need no clause, and a term vanishes once only that weight is left.
/// </summary>
internal sealed class TableCubes(Atoms atoms, FormulaBuilder builder, Work work)
{
    /// <summary>Equal slices are sought among this many kinds, which keeps the work linear in the table.</summary>
    private const int MostKindsCompared = 16;

    private const int EntriesPerCheckpoint = 1 << 16;

    private readonly List<int> literals = [];
    private int[] scope = [];
    private double[] weights = [];
    private int[] strides = [];
    private int[][] cube = [];

    /// <summary>The zeros that lie in a cube which already has its clause.</summary>
    private bool[] isCovered = [];

    private double commonest;
    private long entriesVisited;

    public void Add(Table table)
    {
        scope = table.Scope;
        weights = table.Weights;
        Visit(weights.Length);
        if (TryAddAsOneClause())
            return;
        strides = Table.Strides(scope, atoms.Sizes);
        cube = new int[scope.Length][];
        isCovered = new bool[weights.Length];
        commonest = CommonestWeight(weights);
        if (commonest != 1)
            builder.Add([], commonest);
        Cut(axis: 0, first: 0);
    }

    /// <summary>
    /// The nonzero weight that most entries have, if it repeats and can divide the others; or else 1.
    /// </summary>
    private static double CommonestWeight(double[] weights)
    {
        double[] sorted = [.. weights];
        Array.Sort(sorted);
        var nonzero = sorted.AsSpan(sorted.AsSpan().LastIndexOf(0.0) + 1);
        var commonest = 1.0;
        var longestRun = Math.Max(1, nonzero.Count(1.0));
        var run = 0;
        for (var index = 0; index < nonzero.Length; index++)
        {
            run = index > 0 && nonzero[index] == nonzero[index - 1] ? run + 1 : 1;
            if (run <= longestRun)
                continue;
            longestRun = run;
            commonest = nonzero[index];
        }
        if (commonest == 1)
            return 1;
        var divides = double.IsNormal(nonzero[0] / commonest) && double.IsNormal(nonzero[^1] / commonest);
        return divides ? commonest : 1;
    }

    /// <summary>
    /// A table of ones with a single zero is a clause. Some models have nothing else, so this is quick.
    /// </summary>
    private bool TryAddAsOneClause()
    {
        var zero = -1;
        for (var entry = 0; entry < weights.Length; entry++)
        {
            if (weights[entry] == 1)
                continue;
            if (weights[entry] != 0 || zero >= 0)
                return false;
            zero = entry;
        }
        if (zero < 0)
            return true;
        literals.Clear();
        for (var axis = scope.Length - 1; axis >= 0; axis--)
        {
            zero = Math.DivRem(zero, atoms.Sizes[scope[axis]], out var state);
            atoms.AddOutside(scope[axis], [state], literals);
        }
        builder.Add(CollectionsMarshal.AsSpan(literals), weight: 0);
        return true;
    }

    /// <summary>Cuts the slice that starts at an entry and spans the axes from this one on.</summary>
    private void Cut(int axis, int first)
    {
        // An axis of one state is passed without a call, so the depth is at most log2 of the table's length.
        for (; axis < scope.Length && atoms.Sizes[scope[axis]] == 1; axis++)
            cube[axis] = [0];
        if (axis == scope.Length)
        {
            AddCube(first);
            return;
        }
        foreach (var states in StatesWithEqualSlices(axis, first))
        {
            cube[axis] = [.. states];
            Cut(axis + 1, first + (states[0] * strides[axis]));
        }
    }

    private List<List<int>> StatesWithEqualSlices(int axis, int first)
    {
        var length = strides[axis];
        List<List<int>> kinds = [];
        for (var state = 0; state < atoms.Sizes[scope[axis]]; state++)
        {
            var slice = weights.AsSpan(first + (state * length), length);
            var compared = Math.Min(kinds.Count, MostKindsCompared);
            var kind = 0;
            while (kind < compared && !slice.SequenceEqual(weights.AsSpan(first + (kinds[kind][0] * length), length)))
                kind++;
            if (kind < compared)
                kinds[kind].Add(state);
            else
                kinds.Add([state]);
            Visit(length);
        }

        // The clause of several states lists all the others, so a small set of a large variable goes state by state.
        var size = atoms.Sizes[scope[axis]];
        if (size <= MostKindsCompared)
            return kinds;
        return [.. kinds.SelectMany(kind => 2 * kind.Count > size ? [kind] : kind.ConvertAll<List<int>>(one => [one]))];
    }

    /// <summary>
    /// Adds the clause of the current cube. The cube first grows along each axis where it gains only zeros, which
    /// changes no product. A shorter clause propagates sooner and joins fewer variables.
    /// </summary>
    private void AddCube(int entry)
    {
        var weight = weights[entry];
        if (weight == commonest || (weight == 0 && All(cube, 0, 0, Test.IsCovered)))
            return;
        int[][] grown = [.. cube];
        literals.Clear();
        for (var axis = 0; axis < scope.Length; axis++)
        {
            if (!TryGrow(grown, axis))
                atoms.AddOutside(scope[axis], grown[axis], literals);
        }
        if (weight == 0)
            All(grown, 0, 0, Test.Cover);
        builder.Add(CollectionsMarshal.AsSpan(literals), weight / commonest);
    }

    private bool TryGrow(int[][] grown, int axis)
    {
        var own = grown[axis];
        var size = atoms.Sizes[scope[axis]];
        int[] other = [0];
        grown[axis] = other;
        for (; other[0] < size; other[0]++)
        {
            if (Array.BinarySearch(own, other[0]) >= 0 || All(grown, 0, 0, Test.IsZero))
                continue;
            grown[axis] = own;
            return false;
        }
        grown[axis] = [.. Enumerable.Range(0, size)];
        return true;
    }

    /// <summary>Whether every entry of a cube passes a test.</summary>
    private bool All(int[][] states, int axis, int entry, Test test)
    {
        for (; axis < states.Length && states[axis].Length == 1; axis++)
            entry += states[axis][0] * strides[axis];
        if (axis == states.Length)
        {
            Visit(1);
            isCovered[entry] |= test == Test.Cover;
            return test == Test.IsZero ? weights[entry] == 0 : isCovered[entry];
        }
        foreach (var state in states[axis])
        {
            if (!All(states, axis + 1, entry + (state * strides[axis]), test))
                return false;
        }
        return true;
    }

    private void Visit(int entries)
    {
        entriesVisited += entries;
        if (entriesVisited < EntriesPerCheckpoint)
            return;
        entriesVisited = 0;
        work.Checkpoint();
    }

    private enum Test
    {
        IsZero,
        IsCovered,

        /// <summary>Marks the entry as covered, and passes.</summary>
        Cover,
    }
}
