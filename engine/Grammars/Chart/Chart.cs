using System.Buffers;
using System.Numerics;
using System.Runtime.CompilerServices;
using CfdCluster.Grammars.Binarising;
using CfdCluster.Semirings;
using CfdCluster.Semirings.Lanes;
using CfdCluster.Text;

namespace CfdCluster.Grammars.Chart;

/// <summary>A label's slot in the chart, and the widths, starts and ends at which it may be nonzero.</summary>
internal struct LabelState
{
    public int Slot;
    public short LeastWidth;
    public short MostWidth;
    public ulong Starts;
    public ulong Ends;
}

/// <summary>
/// The inside values D("X_i,k") that one tile needs, laid out [width][label][start], so that one pair of children at
/// one split is a vector operation over starts.
/// </summary>
internal sealed class Chart<T>
    where T : struct, ISemiring<T>
{
    private readonly long budget;

    /// <summary>The tile's own rows are not cleared yet: that is best done just before each is filled.</summary>
    public Chart(SentenceProblem problem, Tile tile, long budget)
    {
        this.budget = budget;
        Problem = problem;
        Tile = tile;
        Layout = problem.Usable.Layout(tile);
        Range = new(tile.MostWidth);
        Weights = problem.Grammar.Weights<T>();
        States = ArrayPool<LabelState>.Shared.Rent(problem.Grammar.Labels.Length);
        States.AsSpan(0, problem.Grammar.Labels.Length).Clear();
        for (var slot = 0; slot < problem.Usable.Slots.Length; slot++)
            States[problem.Usable.Slots[slot]] = new() { Slot = slot, LeastWidth = Limits.Tokens + 1 };
        Values = RentZeros(clears: !IsWhole);
        RowMasks = ArrayPool<ulong>.Shared.Rent((tile.MostWidth + 1) * problem.Labels.Length);
        RowMasks.AsSpan(0, (tile.MostWidth + 1) * problem.Labels.Length).Clear();
    }

    public SentenceProblem Problem { get; }

    public Tile Tile { get; }

    public ChartLayout Layout { get; }

    public ChartRange Range { get; }

    public ProductionWeights<T> Weights { get; }

    public LabelState[] States { get; }

    public ChartArray<T> Values { get; }

    /// <summary>By width and then slot: the starts at which a label may be nonzero.</summary>
    public ulong[] RowMasks { get; }

    /// <summary>Whether the tile has no children, so that every entry is its own.</summary>
    public bool IsWhole => Tile.IsWhole;

    /// <summary>An array in this chart's layout, with room for a vector that starts at the last entry.</summary>
    public ChartArray<T> RentZeros(bool clears = true)
    {
        var first = clears ? 0 : (int)Layout.Entries;
        var count = (int)Layout.Entries + VectorLanes.MostLanes;
        var values = new ChartArray<T>(count, budget);
        Clear(values.AsSpan(first, count - first));
        return values;
    }

    public static void Clear(Span<T> entries)
    {
        if (typeof(T) == typeof(MaxPlus))
            entries.Fill(T.Zero);
        else
            entries.Clear();
    }

    public Span<T> Entries(int width) =>
        Values.AsSpan(Layout.Rows[width].First, Layout.Rows[width].End - Layout.Rows[width].First);

    public void Release()
    {
        Values.Release();
        ArrayPool<LabelState>.Shared.Return(States);
        ArrayPool<ulong>.Shared.Return(RowMasks);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool HasRoom(int label) => States[label].LeastWidth != 0;

    public ReadOnlySpan<LiveChildPair> LivePairs(SpanRow row, UsablePairs pairs) =>
        LiveChildPairs.Find(States, RowMasks, Problem.Labels.Length, row, pairs);

    public int Index(int label, int width, int start) => Layout.Index(States[label].Slot, width, start);

    /// <summary>The tile's own entry of a label lies at this plus its start.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Own(int label, int width) => Layout.Rows[width].Left + (States[label].Slot * Layout.Rows[width].Stride);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong RowMask(int label, int width) =>
        width > States[label].MostWidth ? 0 : RowMasks[(width * Problem.Labels.Length) + States[label].Slot];

    public T At(int label, int start, int end) =>
        (RowMask(label, end - start) & Positions.Bit(start)) == 0 ? T.Zero : Values[Index(label, end - start, start)];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void MarkAlive(int label, int width, ulong starts)
    {
        ref var state = ref States[label];
        RowMasks[(width * Problem.Labels.Length) + state.Slot] |= starts;
        state.LeastWidth = (short)Math.Min(state.LeastWidth, width);
        state.MostWidth = (short)Math.Max(state.MostWidth, width);
        state.Starts |= starts;
        state.Ends |= BitOperations.RotateLeft(starts, width);
    }

    /// <summary>The weight of a word's production in this chart's scale.</summary>
    public T Lexical(int production) =>
        Range.Scale == 0
            ? Weights.Productions[production]
            : Weights.Productions[production] * T.FromWeight(double.Exp2(-Range.Scale));

    /// <summary>
    /// Visits the terms of direct(X): each way for a label to cover a span by a word, or by two shorter spans. This is
    /// the scalar twin of the kernel, for the few entries that a best tree or a required span looks at.
    /// </summary>
    public void VisitDirect<TVisitor>(int label, int start, int end, ref TVisitor visitor)
        where TVisitor : struct, IDirectVisitor<T>
    {
        var grammar = Problem.Grammar;
        if (end - start == 1)
        {
            foreach (var production in Problem.Lexical(start))
                if (grammar.Parents[production] == label)
                    visitor.Visit(production, end, Lexical(production));
            return;
        }
        foreach (var production in grammar.BinaryByParent[label])
        {
            ref var rule = ref grammar.Productions[production];
            ref var left = ref States[rule.Left];
            ref var right = ref States[rule.Right];
            if ((left.Starts & Positions.Bit(start)) == 0 || (right.Ends & Positions.Bit(end)) == 0)
                continue;
            var last = Math.Min(start + left.MostWidth, end - right.LeastWidth);
            for (var split = Math.Max(start + left.LeastWidth, end - right.MostWidth); split <= last; split++)
            {
                var children =
                    Values[Layout.Index(left.Slot, split - start, start)]
                    * Values[Layout.Index(right.Slot, end - split, split)];
                if (!children.IsZero)
                    visitor.Visit(production, split, Weights.Productions[production] * children);
            }
        }
    }

    /// <summary>All states of a conditioned span. The chart holds only those that parents see.</summary>
    public T[] StatesOf(SpanSystem<T> system, int start, int end)
    {
        if (system.Sets > 1)
            return system.Solve(Problem.Labels, Direct);
        var states = new T[system.States];
        Array.Fill(states, T.Zero);
        foreach (var label in Problem.Labels)
            states[label] = At(label, start, end);
        return states;

        T Direct(int label)
        {
            var sum = new DirectSum { Total = T.Zero };
            VisitDirect(label, start, end, ref sum);
            return sum.Total;
        }
    }

    private struct DirectSum : IDirectVisitor<T>
    {
        public T Total;

        public void Visit(int production, int split, T weight) => Total += weight;
    }
}

internal interface IDirectVisitor<in T>
{
    void Visit(int production, int split, T weight);
}
