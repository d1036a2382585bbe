using CfdCluster.Compute;
using CfdCluster.Semirings;
using CfdCluster.Text;

namespace CfdCluster.Grammars.Binarising;

/// <summary>A grammar's weights in one semiring, closed over its empty and unary rules.</summary>
internal sealed class ProductionWeights<T>
    where T : struct, ISemiring<T>
{
    private const int NewtonRounds = 200;

    private readonly BinaryGrammar grammar;

    public ProductionWeights(BinaryGrammar grammar)
    {
        this.grammar = grammar;
        Productions = Array.ConvertAll(grammar.Productions, rule => T.FromWeight(rule.Weight));
        Empty = SolveEmpty();
        Links = Array.ConvertAll(grammar.Links, link => Weight(link, Empty));
        Closure = new(grammar.LinkGraph, Links, Diverges);
        IsModerate = Productions
            .Concat(Empty)
            .Concat(Links)
            .Concat(Closure.Steps.Select(step => step.Weight))
            .All(weight => weight is not WideReal wide || Math.Abs(wide.Exponent) < BinaryGrammar.WeightBits);
    }

    public T[] Productions { get; }

    /// <summary>For each label, the weight of its trees with no token.</summary>
    public T[] Empty { get; }

    public T[] Links { get; }

    public Closure<T> Closure { get; }

    /// <summary>For wide weights: whether plain doubles would serve as well.</summary>
    public bool IsModerate { get; }

    public InputException Diverges(int[] cycle)
    {
        var names = cycle.Where(label => !grammar.IsHidden(label)).Order().Select(label => grammar.Labels[label]);
        var members = cycle.ToHashSet();
        var line = grammar
            .Productions.Where(rule =>
                members.Contains(rule.Parent) && (members.Contains(rule.Left) || members.Contains(rule.Right))
            )
            .OrderBy(rule => rule.IsBinary && !grammar.IsNullable[rule.Left] && !grammar.IsNullable[rule.Right])
            .ThenBy(rule => rule.Line)
            .Select(rule => rule.Line)
            .FirstOrDefault();
        var effect =
            typeof(T) == typeof(MaxPlus)
                ? "weighs more than 1, so no tree is best"
                : "weighs 1 or more, so the sum over trees diverges";
        return new($"the cycle of unary or empty rules through {Wording.List(names)} {effect}", grammar.File, line);
    }

    private T Weight(Link link, T[] empty) =>
        link.Skipped < 0 ? Productions[link.Production] : Productions[link.Production] * empty[link.Skipped];

    /// <summary>
    /// The least solution of e = f(e), where f sums the rules that have only nullable children, by Newton's method:
    /// step = f′(e)* × residual. As f is quadratic, the next residual is f's quadratic part at the step, so the method
    /// needs no subtraction and serves every semiring.
    /// </summary>
    private T[] SolveEmpty()
    {
        var empty = Zeros();
        var step = Zeros();
        List<Link> slopes = [];
        foreach (var (index, rule) in grammar.Productions.Index())
        {
            if (rule.IsEmpty)
                step[rule.Parent] += Productions[index];
            if (rule.Left < 0 || !grammar.IsNullable[rule.Left] || (rule.IsBinary && !grammar.IsNullable[rule.Right]))
                continue;
            slopes.Add(new(rule.Parent, rule.Left, index, rule.Right));
            if (rule.IsBinary)
                slopes.Add(new(rule.Parent, rule.Right, index, rule.Left, SkipsLeft: true));
        }

        var graph = new DependencyGraph(empty.Length, [.. slopes.Select(slope => (slope.Parent, slope.Child))]);
        for (var round = 0; ; round++)
        {
            new Closure<T>(graph, [.. slopes.Select(slope => Weight(slope, empty))], Diverges).Apply(step);
            int[] moved =
            [
                .. Enumerable.Range(0, empty.Length).Where(label => !(empty[label] + step[label]).Equals(empty[label])),
            ];
            if (moved.Length == 0)
                return empty;
            if (round == NewtonRounds)
                throw Diverges(moved);
            foreach (var label in moved)
                empty[label] += step[label];
            var residual = Zeros();
            foreach (var slope in slopes.Where(slope => slope.SkipsLeft))
                residual[slope.Parent] += Weight(slope, step) * step[slope.Child];
            step = residual;
        }
    }

    private T[] Zeros() => [.. Enumerable.Repeat(T.Zero, grammar.Labels.Length)];
}
