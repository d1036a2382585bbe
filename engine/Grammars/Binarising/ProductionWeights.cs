using CfdCluster.Compute;
using CfdCluster.Semirings;
using CfdCluster.Text;

namespace CfdCluster.Grammars.Binarising;

/// <summary>A grammar's weights in one semiring, closed over its empty and unary rules.</summary>
internal sealed class ProductionWeights<T>
    where T : struct, ISemiring<T>
{
    /// <summary>
    /// Newton's method gains about a bit or more in each round, so what still moves after this diverges.
    /// </summary>
    private const int NewtonRounds = 200;

    private readonly BinaryGrammar grammar;

    public ProductionWeights(BinaryGrammar grammar)
    {
        this.grammar = grammar;
        Productions = Array.ConvertAll(grammar.Productions, production => T.FromWeight(production.Weight));
        Empty = SolveEmpty();
        Links = Array.ConvertAll(grammar.Links, link => Weight(link, Empty));
        Closure = new(grammar.LinkGraph, Links, Diverges);
        var all = Productions.Concat(Empty).Concat(Links).Concat(Closure.Steps.Select(step => step.Weight));
        IsModerate = all.All(FitsPlainChart);
    }

    public T[] Productions { get; }

    /// <summary>For each label, the weight of its trees with no token.</summary>
    public T[] Empty { get; }

    /// <summary>
    /// Each link's weight: its production's, times that of the empty trees of the child that it skips.
    /// </summary>
    public T[] Links { get; }

    /// <summary>The steps that turn a span's direct weights into its inside values.</summary>
    public Closure<T> Closure { get; }

    /// <summary>For wide weights: whether plain doubles would serve as well.</summary>
    public bool IsModerate { get; }

    /// <summary>The error for a cycle of labels whose weights have no finite sum.</summary>
    public InputException Diverges(int[] cycle)
    {
        var names = cycle.Where(label => !grammar.IsHidden(label)).Order().Select(label => grammar.Labels[label]);
        var line = LineOf(cycle);
        var effect =
            typeof(T) == typeof(MaxPlus)
                ? "weighs more than 1, so no tree is best"
                : "weighs 1 or more, so the sum over trees diverges";
        return new($"the cycle of unary or empty rules through {Wording.List(names)} {effect}", grammar.File, line);
    }

    private static bool FitsPlainChart(T weight) =>
        weight is not WideReal wide || Math.Abs(wide.Exponent) < BinaryGrammar.WeightBits;

    /// <summary>The first line with a production among a cycle's labels. One that can be a link is preferred.</summary>
    private int? LineOf(int[] cycle)
    {
        var members = cycle.ToHashSet();
        var within = grammar.Productions.Where(production =>
            members.Contains(production.Parent) && production.Children().Any(members.Contains)
        );
        var likeliestFirst = within.OrderByDescending(CanBeLink).ThenBy(production => production.Line);
        return likeliestFirst.Select(production => production.Line).FirstOrDefault();

        bool CanBeLink(Production production) =>
            !production.IsBinary || grammar.IsNullable[production.Left] || grammar.IsNullable[production.Right];
    }

    private T Weight(Link link, T[] empty) =>
        link.Skipped < 0 ? Productions[link.Production] : Productions[link.Production] * empty[link.Skipped];

    /// <summary>
    /// The weights e of the empty trees are the least solution of e = f(e), where f(e) for a label sums its
    /// productions' weights times the e of their children. Newton's method finds it, starting from e = 0:
    /// <code>
    /// step     = f′(e)* × residual, where the star is a closure
    /// e        = e + step
    /// residual = Σ_(X → Y Z) w(X → Y Z) × step(Y) × step(Z)
    /// </code>
    /// The residual is f(e) − e. As f is quadratic, what a step leaves of it is exactly the quadratic term above. So
    /// the method needs no subtraction, and serves every semiring.
    /// </summary>
    private T[] SolveEmpty()
    {
        var empty = Zeros();
        var residual = Zeros();
        for (var index = 0; index < Productions.Length; index++)
        {
            if (grammar.Productions[index].IsEmpty)
                residual[grammar.Parents[index]] += Productions[index];
        }

        var slopes = Slopes();
        var graph = new DependencyGraph(empty.Length, [.. slopes.Select(slope => (slope.Parent, slope.Child))]);
        for (var round = 0; ; round++)
        {
            T[] derivative = [.. slopes.Select(slope => Weight(slope, empty))];
            T[] step = [.. residual];
            new Closure<T>(graph, derivative, Diverges).Apply(step);
            var moved = LabelsMoved(empty, step);
            if (moved.Length == 0)
                return empty;
            if (round == NewtonRounds)
                throw Diverges(moved);
            foreach (var label in moved)
                empty[label] += step[label];

            // Each binary production has exactly one slope that skips its left child.
            residual = Zeros();
            foreach (var slope in slopes.Where(slope => slope.SkipsLeft))
                residual[slope.Parent] += Weight(slope, step) * step[slope.Child];
        }
    }

    /// <summary>
    /// The terms of f′: one for each child of each production whose children are all nullable. A term has the form of a
    /// link, since it is the production's weight times the e of the other child.
    /// </summary>
    private List<Link> Slopes()
    {
        List<Link> slopes = [];
        for (var index = 0; index < Productions.Length; index++)
        {
            var production = grammar.Productions[index];
            if (production.Left < 0 || !production.HasAllChildrenIn(grammar.IsNullable))
                continue;
            slopes.Add(new(production.Parent, production.Left, index, Skipped: production.Right));
            if (production.IsBinary)
                slopes.Add(new(production.Parent, production.Right, index, Skipped: production.Left, SkipsLeft: true));
        }
        return slopes;
    }

    private static int[] LabelsMoved(T[] empty, T[] step) =>
        [.. Enumerable.Range(0, empty.Length).Where(label => !(empty[label] + step[label]).Equals(empty[label]))];

    private T[] Zeros() => [.. Enumerable.Repeat(T.Zero, grammar.Labels.Length)];
}
