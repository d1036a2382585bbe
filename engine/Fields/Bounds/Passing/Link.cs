using System.Runtime.CompilerServices;
using CfdCluster.Compute;
using CfdCluster.Fields.Bounds.Scores;
using CfdCluster.Semirings;

namespace CfdCluster.Fields.Bounds.Passing;

/// <summary>
/// A table as one of its separators sees it: a matrix with a row for each joint state of the separator. The entry of
/// row r and column c lies at places[Rows + r] + places[Columns + c], for a list of places that all links share.
/// </summary>
internal struct Link
{
    public MaxPlus[] Values;
    public int Rows;
    public int Columns;
    public int ColumnCount;

    /// <summary>If above 1, each column stands for this many neighbouring entries.</summary>
    public int ColumnRun;

    /// <summary>Whether the rows are neighbouring entries, and enough of them for vectors.</summary>
    public bool IsRowRun;

    /// <summary>Whether the table has a separator that comes before this one, and one that comes after it.</summary>
    public bool HasEarlier;
    public bool HasLater;

    private readonly ref double First => ref Unsafe.As<MaxPlus, double>(ref Unchecked.First(Values));

    /// <summary>Writes the best score of each row.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly void FindBests(ref int places, ref double bests, int rowCount)
    {
        ref var columns = ref Unsafe.Add(ref places, Columns);
        if (IsRowRun || ColumnRun > 1)
        {
            FindBestsInRuns(ref places, ref bests, rowCount);
            return;
        }
        for (var row = 0; row < rowCount; row++)
        {
            ref var start = ref Unsafe.Add(ref First, Unsafe.Add(ref places, Rows + row));
            var best = start;
            for (var column = 1; column < ColumnCount; column++)
                best = double.MaxNative(best, Unsafe.Add(ref start, Unsafe.Add(ref columns, column)));
            Unsafe.Add(ref bests, row) = best;
        }
    }

    /// <summary>Adds a change to every score of each row.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly void Add(ref int places, ref double changes, int rowCount)
    {
        ref var columns = ref Unsafe.Add(ref places, Columns);
        if (IsRowRun || ColumnRun > 1)
        {
            AddInRuns(ref places, ref changes, rowCount);
            return;
        }
        for (var row = 0; row < rowCount; row++)
        {
            var change = Unsafe.Add(ref changes, row);
            if (change == 0)
                continue;
            ref var start = ref Unsafe.Add(ref First, Unsafe.Add(ref places, Rows + row));
            for (var column = 0; column < ColumnCount; column++)
                Unsafe.Add(ref start, Unsafe.Add(ref columns, column)) += change;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private readonly void FindBestsInRuns(ref int places, ref double bests, int rowCount)
    {
        for (var row = 0; row < rowCount; row++)
            Unsafe.Add(ref bests, row) = ScoreField.Dead;
        for (var column = 0; column < ColumnCount; column++)
        {
            ref var start = ref Unsafe.Add(ref First, Unsafe.Add(ref places, Columns + column));
            if (IsRowRun)
            {
                Runs.MaxInto(ref bests, ref start, rowCount);
                continue;
            }
            for (var row = 0; row < rowCount; row++)
            {
                var best = Runs.Max(ref Unsafe.Add(ref start, Unsafe.Add(ref places, Rows + row)), ColumnRun);
                Unsafe.Add(ref bests, row) = double.MaxNative(Unsafe.Add(ref bests, row), best);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private readonly void AddInRuns(ref int places, ref double changes, int rowCount)
    {
        for (var column = 0; column < ColumnCount; column++)
        {
            ref var start = ref Unsafe.Add(ref First, Unsafe.Add(ref places, Columns + column));
            if (IsRowRun)
            {
                Runs.AddEach(ref start, ref changes, rowCount);
                continue;
            }
            for (var row = 0; row < rowCount; row++)
            {
                ref var run = ref Unsafe.Add(ref start, Unsafe.Add(ref places, Rows + row));
                Runs.Add(ref run, Unsafe.Add(ref changes, row), ColumnRun);
            }
        }
    }
}
