using CfdCluster.Compute;
using CfdCluster.Grammars.Binarising;
using CfdCluster.Semirings;

namespace CfdCluster.Grammars.Chart;

/// <summary>
/// The chains of links over one span, under that span's conditions. A state is a label X and the set S of required
/// labels that the chain must still meet, at X or below. With g the span's weight for X and S′ = S − X,
/// x(X, S) = g × (direct(X) if S′ is empty, plus Σ link(X, Y) × x(Y, S′)). Without conditions, states are just labels.
/// </summary>
internal sealed class SpanSystem<T>
    where T : struct, ISemiring<T>
{
    private readonly ProductionWeights<T> weights;
    private readonly SpanCondition? condition;
    private readonly int labels;
    private readonly Dictionary<int, T> spanWeights;
    private Closure<T>? closure;

    public SpanSystem(BinaryGrammar grammar, SpanCondition? condition)
    {
        this.condition = condition;
        weights = grammar.Weights<T>();
        labels = grammar.Labels.Length;
        Graph = grammar.LinkGraph;
        Links = grammar.Links;
        Sets = 1 << (condition?.Required.Count ?? 0);
        spanWeights = condition?.LogWeights.ToDictionary(
            pair => pair.Key,
            pair => double.IsFinite(pair.Value) ? T.FromLog(pair.Value) : T.Zero
        )
            ?? [];
        if (Sets == 1)
            return;
        Graph = new(
            States,
            [
                .. Enumerable
                    .Range(0, Sets)
                    .SelectMany(set =>
                        Links.Select(link => (State(link.Parent, set), State(link.Child, Without(set, link.Parent))))
                    ),
            ]
        );
    }

    public DependencyGraph Graph { get; }

    public int Sets { get; }

    public int States => Sets * labels;

    /// <summary>Whether plain doubles can hold this span's products.</summary>
    public bool IsModerate =>
        Extent.Of<T>([.. spanWeights.Values]).IsWithin(BinaryGrammar.WeightBits)
        && Closure.Extent.IsWithin(BinaryGrammar.WeightBits);

    private Link[] Links { get; }

    private Closure<T> Closure =>
        closure ??= new(Graph, [.. Enumerable.Range(0, Graph.Edges.Length).Select(Weight)], cycle => new InputException(
            $"with the weights on a span, {weights.Diverges(Array.ConvertAll(cycle, Label)).Cause}"
        ));

    /// <summary>The state that a parent sees: all required labels are still to be met.</summary>
    public int Top(int label) => State(label, Sets - 1);

    public int Label(int state) => state % labels;

    /// <summary>The grammar's link that an edge of <see cref="Graph"/> stands for.</summary>
    public int Link(int edge) => edge % Links.Length;

    public T Weight(int edge) => SpanWeight(Links[Link(edge)].Parent) * weights.Links[Link(edge)];

    /// <summary>The factor on direct(X) in x(X, S).</summary>
    public T DirectWeight(int state) => Without(state / labels, Label(state)) == 0 ? SpanWeight(Label(state)) : T.Zero;

    /// <param name="usable">The labels that can have a value.</param>
    /// <param name="direct">A label's weight over this span by a word or by two shorter spans.</param>
    public T[] Solve(int[] usable, Func<int, T> direct)
    {
        var states = new T[States];
        Array.Fill(states, T.Zero);
        foreach (var label in usable)
        {
            var value = direct(label);
            for (var state = label; state < States && !value.IsZero; state += labels)
                states[state] = DirectWeight(state) * value;
        }
        Closure.Apply(states);
        return states;
    }

    public void PassOutside(T[] outside, T[] states) => Closure.ApplyTransposed(outside, states);

    private int State(int label, int set) => (set * labels) + label;

    private int Without(int set, int label) =>
        condition?.Required.IndexOf(label) is int bit and >= 0 ? set & ~(1 << bit) : set;

    private T SpanWeight(int label) =>
        spanWeights.Count > 0 && spanWeights.TryGetValue(label, out var weight) ? weight : T.One;
}
