using System.Buffers;
using System.Numerics;
using System.Runtime.CompilerServices;
using CfdCluster.Semirings;

namespace CfdCluster.Grammars;

/// <summary>
/// Where a label's cells lie and where they may be nonzero. In a mask, bit p mod 64 stands for position p: a set bit
/// only means "maybe", so folding long sentences onto 64 bits is safe.
/// </summary>
internal struct LabelState
{
    public int Base, RowMasks, LeastWidth, MostWidth;
    public ulong Starts, Ends;
}

/// <summary>
/// The inside values D("X_i,k") that one tile needs, laid out [label][width][start], so that one pair of children at
/// one split is a vector operation over starts.
/// </summary>
internal sealed class Chart<T> where T : struct, ISemiring<T>
{
    public Chart(SentenceProblem problem, Tile tile)
    {
        (Problem, Tile, Layout, Range) = (problem, tile, new(tile), new(tile.MostWidth));
        Weights = problem.Grammar.Weights<T>();
        States = ArrayPool<LabelState>.Shared.Rent(problem.Grammar.Labels.Length);
        States.AsSpan(0, problem.Grammar.Labels.Length).Clear();
        var masks = 0;
        foreach (var label in problem.Labels)
        {
            var mostTokens = Math.Min(problem.Grammar.MostTokens[label], tile.MostWidth);
            States[label] = new() { Base = Length, RowMasks = masks, LeastWidth = Limits.Tokens + 1 };
            (Length, masks) = (Length + Layout.Cells(mostTokens), masks + mostTokens + 1);
        }
        Values = RentZeros();
        RowMasks = ArrayPool<ulong>.Shared.Rent(masks);
        RowMasks.AsSpan(0, masks).Clear();
    }

    public SentenceProblem Problem { get; }

    public Tile Tile { get; }

    public ChartLayout Layout { get; }

    public ChartRange Range { get; }

    public RuleWeights<T> Weights { get; }

    public LabelState[] States { get; }

    public T[] Values { get; }

    /// <summary>At a label's RowMasks + width: the starts at which it may be nonzero.</summary>
    public ulong[] RowMasks { get; }

    public int Length { get; }

    public static ulong Bit(int position) => 1UL << position;

    /// <summary>The bits of <paramref name="count"/> positions from <paramref name="first"/>.</summary>
    public static ulong Bits(int first, int count) => count >= 64 ? ulong.MaxValue : BitOperations.RotateLeft((1UL << count) - 1, first);

    /// <summary>An array in this chart's layout, with room for a vector that starts at the last cell.</summary>
    public T[] RentZeros()
    {
        var values = ArrayPool<T>.Shared.Rent(Length + VectorLanes.MostLanes);
        values.AsSpan(0, Length + VectorLanes.MostLanes).Fill(T.Zero);
        return values;
    }

    public static void Return(T[] values) => ArrayPool<T>.Shared.Return(values, RuntimeHelpers.IsReferenceOrContainsReferences<T>());

    public void Release()
    {
        Return(Values);
        ArrayPool<LabelState>.Shared.Return(States);
        ArrayPool<ulong>.Shared.Return(RowMasks);
    }

    public int Index(int label, int width, int start) => States[label].Base + Layout.Offset(width, start);

    public ulong RowMask(int label, int width) => width > States[label].MostWidth ? 0 : RowMasks[States[label].RowMasks + width];

    public T At(int label, int start, int end) =>
        (RowMask(label, end - start) & Bit(start)) == 0 ? T.Zero : Values[Index(label, end - start, start)];

    public void MarkAlive(int label, int width, ulong starts)
    {
        ref var state = ref States[label];
        RowMasks[state.RowMasks + width] |= starts;
        state.LeastWidth = Math.Min(state.LeastWidth, width);
        state.MostWidth = Math.Max(state.MostWidth, width);
        state.Starts |= starts;
        state.Ends |= BitOperations.RotateLeft(starts, width);
    }

    /// <summary>The weight of a word's production in this chart's scale.</summary>
    public T Lexical(int production) =>
        Range.Scale == 0 ? Weights.Productions[production] : Weights.Productions[production] * T.FromWeight(double.Exp2(-Range.Scale));

    /// <summary>
    /// Visits the terms of foot(X): each way for a label to cover a span by a word, or by two shorter spans. This is
    /// the scalar twin of the kernel, for the few cells that a best tree or a required span looks at.
    /// </summary>
    public void VisitFeet<TVisitor>(int label, int start, int end, ref TVisitor visitor) where TVisitor : struct, IFootVisitor<T>
    {
        var grammar = Problem.Grammar;
        if (end - start == 1)
        {
            foreach (var production in Problem.Lexical(start))
                if (grammar.Parents[production] == label) visitor.Visit(production, end, Lexical(production));
            return;
        }
        foreach (var production in grammar.BinaryByParent[label])
        {
            ref var rule = ref grammar.Productions[production];
            ref var left = ref States[rule.Left];
            ref var right = ref States[rule.Right];
            if ((left.Starts & Bit(start)) == 0 || (right.Ends & Bit(end)) == 0) continue;
            var last = Math.Min(start + left.MostWidth, end - right.LeastWidth);
            for (var split = Math.Max(start + left.LeastWidth, end - right.MostWidth); split <= last; split++)
            {
                var children = Values[left.Base + Layout.LeftRows[split - start] + start] * Values[right.Base + Layout.RightRows[end - split] + split];
                if (!children.IsZero) visitor.Visit(production, split, Weights.Productions[production] * children);
            }
        }
    }

    /// <summary>All states of a conditioned span. The chart holds only those that parents see.</summary>
    public T[] StatesOf(CellSystem<T> system, int start, int end)
    {
        if (system.Sets > 1) return system.Solve(Problem.Labels, Foot);
        var states = new T[system.States];
        Array.Fill(states, T.Zero);
        foreach (var label in Problem.Labels) states[label] = At(label, start, end);
        return states;

        T Foot(int label)
        {
            var sum = new FootSum { Total = T.Zero };
            VisitFeet(label, start, end, ref sum);
            return sum.Total;
        }
    }

    private struct FootSum : IFootVisitor<T>
    {
        public T Total;

        public void Visit(int production, int split, T weight) => Total += weight;
    }
}

internal interface IFootVisitor<in T>
{
    void Visit(int production, int split, T weight);
}
