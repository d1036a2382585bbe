using CfdCluster.Compute;
using CfdCluster.Diagrams;
using CfdCluster.Fields.Ordering;
using CfdCluster.Fields.Reducing;
using CfdCluster.Text;

namespace CfdCluster.Fields;

/// <summary>
/// Section 6: the explicit diagram of a field's assignments, of size O(N d^w). It has a variable for each state, such
/// as <c>Smoker=yes</c>, and one for each nonzero entry of each term, such as <c>term 2: Smoker=yes, Cancer=no</c>.
/// A field that is too wide for that, or has long clauses, gets the diagram that a search leaves.
/// </summary>
internal sealed class FieldCompiler(Field field, CancellationToken cancellation)
{
    private readonly DiagramBuilder builder = new(checksVariables: false);
    private readonly int[] states = new int[field.Sizes.Length];
    private readonly Dictionary<Subproblem, Node[]> layers = [];

    /// <summary>Names such as "a=b" could make two variables of the diagram one, so then they are quoted.</summary>
    private readonly bool quotesNames = field.Variables.Any(variable =>
        variable.States.Append(variable.Name).Any(name => name.AsSpan().ContainsAny("=,:"))
    );

    public static Diagram Compile(Field field, CancellationToken cancellation) =>
        new FieldCompiler(field, cancellation).Compile();

    private Diagram Compile()
    {
        var work = new Work(1, SolveOptions.DefaultMemory, cancellation);
        if (field.Clauses.Length > 0)
            return SearchCompiler.Compile(field, StateName, tooWide: null, work);
        int[][] scopes = [.. field.Terms.Select(term => term.Table.Scope)];
        var order = new OrderSearch(field.Sizes, scopes, work).Search(null, 1 << 24);
        if (order.Operations > Limits.DiagramNodes / 4)
        {
            var tooWide = new RefusedException(
                $"the diagram has width {order.Width} and about {Wording.PowerOfTwo(4 * order.Operations)} "
                    + $"nodes; the limit is {Limits.DiagramNodes:N0}"
            );
            return SearchCompiler.Compile(field, StateName, tooWide, work);
        }
        var tree = new CaseTree(field.Sizes, scopes, order.Variables, work);
        foreach (var node in tree.Nodes)
        {
            var layer = layers[node] = new Node[(int)tree.LayerEntries(node)];
            for (var entry = 0; entry < layer.Length; entry++)
            {
                cancellation.ThrowIfCancellationRequested();
                Table.Decode(node.Scope, field.Sizes, entry, states);
                layer[entry] = Cases(node, 0);
            }
        }
        return builder.Build(layers[tree.Nodes[^1]][0]);
    }

    /// <summary>Rule 3 cases on the next variable; rule 1 factors the parts that are then independent.</summary>
    private Node Cases(Subproblem node, int depth)
    {
        if (depth == node.Cased.Length)
            return node.Parts.Select(Part).Aggregate(Node.Unit, builder.Product);
        var variable = node.Cased[^(depth + 1)];
        List<(string, double, Node)> branches = [];
        for (states[variable] = 0; states[variable] < field.Sizes[variable]; states[variable]++)
            branches.Add((Name(variable), 0, Cases(node, depth + 1)));
        return builder.Cases(branches);
    }

    /// <summary>Rule 2: a term whose variables are all assigned is one variable, which carries the energy.</summary>
    private Node Part(Subproblem part)
    {
        if (part.Term < 0)
            return layers[part][Table.Entry(part.Scope, field.Sizes, states)];
        var table = field.Terms[part.Term].Table;
        var weight = table.Weights[Table.Entry(table.Scope, field.Sizes, states)];
        return weight == 0
            ? Node.Empty
            : builder.Cases([
                ($"term {part.Term}: {string.Join(", ", table.Scope.Select(Name))}", 0 - Math.Log(weight), Node.Unit),
            ]);
    }

    private string Name(int variable) => StateName(variable, states[variable]);

    private string StateName(int variable, int state) =>
        $"{Plain(field.Names[variable])}={Plain(field.Variables[variable].States[state])}";

    private string Plain(string name) => quotesNames ? $"'{name.Replace("'", "''")}'" : name;
}
