using CfdCluster.Diagrams;
using static System.FormattableString;

namespace CfdCluster.Engine.Tests;

public class DiagramTests
{
    [Fact]
    public void Equal_expressions_are_one_node()
    {
        var builder = new DiagramBuilder();
        var node = Node.Unit;
        for (var index = 0; index < 70; index++)
            node = builder.Case(Invariant($"x{index}"), node, node);
        Assert.Equal(builder.Case("x0", Node.Unit, Node.Unit), builder.Case("x0", Node.Unit, Node.Unit));
        var diagram = builder.Build(node);
        Assert.Equal(71, diagram.Size);
        Assert.Equal("1180591620717411303424", diagram.Solve(Tasks.Count).Count.ToString());
    }

    [Fact]
    public void The_constraints_are_checked_as_sets_would_check_them()
    {
        // Exceptions are slow, so only some of the nodes that should be refused are tried.
        const int ClashesPerTry = 8;
        var random = new Random(3);
        var builder = new DiagramBuilder();
        var clashing = 0;
        List<(Node Node, HashSet<string> Variables)> nodes = [(Node.Unit, []), (Node.Empty, [])];
        for (var step = 0; step < 20_000; step++)
        {
            var first = nodes[random.Next(nodes.Count)];
            var second = nodes[random.Next(nodes.Count)];
            var variable = Invariant($"v{random.Next(700)}");
            var isCase = random.Next(2) == 0;
            HashSet<string> variables = [.. first.Variables, .. second.Variables];
            string[] clashes = isCase
                ? [.. variables.Where(name => name == variable)]
                : [.. first.Variables.Intersect(second.Variables)];
            if (clashes.Length == 0)
            {
                if (isCase)
                    variables.Add(variable);
                nodes.Add((Make(), variables));
                continue;
            }
            if (clashing % ClashesPerTry == 0)
            {
                var refusal = Assert.Throws<InputException>(() => Make());
                var quotedVariable = refusal.Message.Split('\'')[1];
                Assert.Contains(quotedVariable, clashes);
            }
            clashing++;

            Node Make() =>
                isCase ? builder.Case(variable, first.Node, second.Node) : builder.Factor(first.Node, second.Node);
        }
        Assert.InRange(clashing, 2000, 18_000);
    }

    [Fact]
    public void A_million_nodes_deep_is_built_written_read_and_solved()
    {
        const int Depth = 1_000_000;
        var builder = new DiagramBuilder();
        var node = Node.Unit;
        for (var index = 0; index < Depth; index++)
            node = builder.Case(Invariant($"x{index}"), node, Node.Unit);
        var refusal = Assert.Throws<InputException>(() => builder.Case("x500000", node, Node.Unit));
        Assert.Contains("'x500000'", refusal.Message);
        using var text = new StringWriter();
        builder.Build(node).Write(text);

        var result = Diagram.FromText(text.ToString()).Solve(Case.AllTasks, Evidence.None.Observe("x9", "1"));
        Assert.Equal("10", result.Count.ToString());
        Assert.Equal(Depth - 9, result.Best!.True.Count);
        Answers.Close(0.1, result.Marginals!["x0"]);
    }

    [Fact]
    public void Nesting_in_one_expression_needs_no_stack()
    {
        const int Depth = 200_000;
        var openings = Enumerable.Range(0, Depth).Select(index => Invariant($"case(x{index}, unit, "));
        var text = $"root = {string.Concat(openings)}empty{new string(')', Depth)}";
        Assert.Equal("200000", Diagram.FromText(text).Solve(Tasks.Count).Count.ToString());
    }

    [Fact]
    public void A_variable_that_the_diagram_lacks_is_false()
    {
        var diagram = Diagram.FromText("root = case(x, unit, unit)");
        Assert.Equal(Status.Impossible, diagram.Solve(evidence: Evidence.None.Observe("y", "1")).Status);
        Answers.Close(Math.Log(2), diagram.Solve(evidence: Evidence.None.Observe("y", "0")).LogZ);
    }

    [Fact]
    public void Any_name_survives_the_text_and_stays_text_in_dot()
    {
        const string Name = "a \"b\" \\ #c,\n(d) = &lt;";
        var builder = new DiagramBuilder();
        builder.SetEnergy(Name, -1.5);
        var diagram = builder.Build(builder.Case(Name, Node.Unit, Node.Empty));
        using var text = new StringWriter();
        using var dot = new StringWriter();
        diagram.Write(text);
        diagram.WriteDot(dot);
        Assert.Equal((Name, 1.5), Answers.Best(Diagram.FromText(text.ToString()).Solve(Tasks.Best)));
        Assert.Contains("""n1 [label="a \"b\" \\ #c,\n(d) = &amp;lt;\nenergy -1.5"];""", dot.ToString());
    }

    [Fact]
    public void A_node_of_another_builder_is_refused()
    {
        var foreign = new DiagramBuilder().Case("x", Node.Unit, Node.Unit);
        Assert.Throws<ArgumentException>(() => new DiagramBuilder().Factor(foreign, Node.Unit));
    }
}
