using CfdCluster.Compute;
using CfdCluster.Core.Queries;
using CfdCluster.Diagrams;
using CfdCluster.Fields.Planning;
using CfdCluster.Fields.Reducing;
using CfdCluster.Fields.Search;
using CfdCluster.Fields.Search.Logic;
using CfdCluster.Fields.Search.Simplifying;
using CfdCluster.Fields.Search.Traces;
using CfdCluster.Semirings;

namespace CfdCluster.Fields;

/// <summary>
/// Writes the trace of a search as an explicit diagram. It has a variable for each state, and one such as
/// <c>weight 7</c> for each group of equal entries, which carries their energy.
/// </summary>
internal sealed class SearchCompiler
{
    /// <summary>A search that takes longer would leave more nodes than an explicit diagram may have.</summary>
    private const double MostSteps = 1 << 29;

    private readonly DiagramBuilder builder = new(checksVariables: false);
    private readonly SearchDiagram diagram;

    /// <summary>For each leaf, the variables that it makes true, each with its energy.</summary>
    private readonly List<(string Name, double Energy)>?[] leafVariables;

    /// <summary>For each inner node, the explicit one.</summary>
    private readonly Node[] nodes;

    private SearchCompiler(SearchDiagram diagram, Origin[] origins, Func<int, int, string> name)
    {
        this.diagram = diagram;
        nodes = new Node[diagram.End];
        var formula = diagram.Formula;
        leafVariables = new List<(string, double)>?[formula.Leaves];
        foreach (var (variable, (image, states)) in origins.Index())
        {
            foreach (var (left, state) in states.Index())
            {
                var leaf = image < 0 ? formula.ConstantLeaf : formula.Atoms.LiteralOf(image, left);
                AddVariable(leaf, name(variable, state), energy: 0);
            }
        }
        var weights = new MaxPlus[formula.Leaves];
        formula.Weigh(weights.AsSpan(), []);
        for (var leaf = 0; leaf <= formula.ConstantLeaf; leaf++)
        {
            if (weights[leaf].Log != 0)
                AddVariable(leaf, FormattableString.Invariant($"weight {leaf}"), -weights[leaf].Log);
        }
    }

    /// <param name="field">The field.</param>
    /// <param name="name">The diagram's name for a variable of the field in a state.</param>
    /// <param name="tooWide">Why the diagram of an order cannot be written, if that was tried.</param>
    /// <param name="work">The budget.</param>
    public static Diagram Compile(Field field, Func<int, int, string> name, RefusedException? tooWide, Work work)
    {
        if (ZeroSuppression.Reduce(ReducedField.Of(field), 0, merges: true, work) is not { } reduced)
            return new DiagramBuilder().Build(Node.Empty);

        // A query for a sample has the diagram that is wanted: the same in every run, and with no dense layers.
        var sampling = new SolveOptions { Samples = 1 };
        var query = new Query(Evidence.None, Tasks.Z) { Memory = work.Memory, Options = sampling };
        var planner = new SearchPlanner(field, query);
        var structure = Structure.Of(reduced);
        var refusal = tooWide ?? new("the diagram of the formula is too large to write out");
        if (!structure.HasAny || !planner.HasRoomFor(structure))
            throw refusal;
        var steps = structure.HasConstraints ? MostSteps : SearchPlanner.StepsWithoutConstraints;
        var search = planner.Start(SearchProblem.Prepare(reduced, steps / 2, work), threads: 1);
        if (!search.TryFinish(steps, work))
            throw new RefusedException($"{refusal.Message}; and search gave up {search.Run.Progress}");
        return new SearchCompiler(search.Diagram!, search.Problem.Field.Origins, name).Build(work);
    }

    private void AddVariable(int leaf, string name, double energy) => (leafVariables[leaf] ??= []).Add((name, energy));

    private Diagram Build(Work work)
    {
        if (diagram.Root == SearchDiagram.NoNode)
            return builder.Build(Node.Empty);
        for (var node = diagram.FirstInner; node <= diagram.Root; node++)
        {
            work.Checkpoint();
            var words = diagram[node];
            if (words is [SearchDiagram.FactorWord, ..])
                nodes[node] = Product(node, without: Literal.None);
            else if (words is [var atom, var first, var second])
                nodes[node] = Case(atom, first, second);
        }
        return builder.Build(Product(diagram.Root, without: Literal.None));
    }

    /// <summary>
    /// The paper's case sets a variable in its first branch only. So the case in which the atom is true goes first, and
    /// is told from the other by the first variable of that literal.
    /// </summary>
    private Node Case(int atom, int first, int second)
    {
        var literal = Literal.True(atom);
        var (whenTrue, whenFalse) = PartsOf(first).Contains(literal) ? (first, second) : (second, first);
        var variables = leafVariables[literal]!;
        var rest = WithVariables(variables.Skip(1), Product(whenTrue, without: literal));
        return builder.Case(variables[0].Name, rest, Product(whenFalse, without: Literal.None));
    }

    /// <summary>A factor's children, or the node itself if it is no factor.</summary>
    private ReadOnlySpan<int> PartsOf(int node) =>
        node >= diagram.FirstInner && diagram[node] is [SearchDiagram.FactorWord, .. var children]
            ? children
            : new[] { node };

    /// <summary>The explicit node of a factor or a leaf, with one leaf left out.</summary>
    private Node Product(int node, int without)
    {
        var product = Node.Unit;
        foreach (var part in PartsOf(node))
        {
            if (part >= diagram.FirstInner)
                product = builder.Product(product, nodes[part]);
        }
        foreach (var part in PartsOf(node))
        {
            if (part < diagram.FirstInner && part != without)
                product = WithVariables(leafVariables[part] ?? [], product);
        }
        return product;
    }

    private Node WithVariables(IEnumerable<(string Name, double Energy)> variables, Node rest)
    {
        foreach (var (name, energy) in variables)
            rest = builder.Cases([(name, energy, rest)]);
        return rest;
    }
}
