using CfdCluster.Diagrams;
using CfdCluster.Grammars.Binarising;
using CfdCluster.Grammars.Chart;
using CfdCluster.Text;

namespace CfdCluster.Grammars;

/// <summary>
/// Section 7: the explicit diagram of a sentence's trees, of size O(|G| n³). It has a variable for each labelled span,
/// such as <c>NP[0:2]</c>, and one for each use of a rule, such as <c>NP[0:2] -> Det[0:1] N[1:2]</c>.
/// </summary>
internal sealed class GrammarCompiler
{
    private const int DeepestEmptyTree = 200;

    private readonly SentenceProblem problem;
    private readonly BinaryGrammar grammar;
    private readonly DiagramBuilder builder = new(checksVariables: false);
    private readonly Dictionary<(int Label, int Start, int End), Node> spans = [];
    private readonly string[] names;

    private GrammarCompiler(SentenceProblem problem)
    {
        this.problem = problem;
        grammar = problem.Grammar;
        var taken = new HashSet<string>();
        names = [.. grammar.Labels.Select((name, label) => taken.Add(name) ? name : $"{name}#{label}")];
    }

    public static Diagram Compile(Grammar grammar, IReadOnlyList<string> tokens, CancellationToken cancellation) =>
        new GrammarCompiler(new(grammar, new(tokens), isWhole: false)).Compile(cancellation);

    private Diagram Compile(CancellationToken cancellation)
    {
        if (problem.UnknownWords.Count > 0)
            throw new InputException($"the grammar lacks {Wording.List(problem.UnknownWords.Distinct())}");
        var usable = problem.Labels.ToHashSet();
        var length = problem.Words.Length;
        var components = grammar.LinkGraph.Components.FindAll(component => usable.Contains(component.Nodes[0]));
        if (components.Find(component => component.IsCyclic).Nodes is { } cycle)
            throw Infinite(cycle);
        int[] childrenFirst =
        [
            .. problem.Labels.Where(label => grammar.LinkGraph.ByParent[label].IsEmpty),
            .. components.Select(component => component.Nodes[0]),
        ];
        for (var width = 1; width <= length; width++)
        {
            for (var start = 0; start + width <= length; start++)
            {
                cancellation.ThrowIfCancellationRequested();
                foreach (var label in childrenFirst)
                    Define(label, start, start + width);
            }
        }
        return builder.Build(length == 0 ? EmptyTrees(grammar.Start, "", 0) : Span(grammar.Start, 0, length));
    }

    /// <summary>D("X_i,k") = case("X_i,k", B("X_i,k"), empty), where B cases on every way to build the span.</summary>
    private void Define(int label, int start, int end)
    {
        var name = Name(label, start, end);
        List<(string, double, Node)> branches = [];
        if (end - start == 1)
        {
            foreach (var production in problem.Lexical(start).Where(production => grammar.Parents[production] == label))
                branches.Add(($"{name} -> '{problem.Words[start]}'", Energy(production), Node.Unit));
        }
        foreach (var production in grammar.BinaryByParent[label])
        {
            var (_, left, right, _, _, _) = grammar.Productions[production];
            for (var split = start + 1; split < end; split++)
            {
                var children = builder.Product(Span(left, start, split), Span(right, split, end));
                if (children != Node.Empty)
                    branches.Add(
                        (
                            $"{name} -> {Name(left, start, split)} {Name(right, split, end)}",
                            Energy(production),
                            children
                        )
                    );
            }
        }
        foreach (var edge in grammar.LinkGraph.ByParent[label])
        {
            var (_, child, production, skipped, skipsLeft) = grammar.Links[edge];
            if (Span(child, start, end) == Node.Empty)
                continue;
            var covering = Name(child, start, end);
            var branch =
                skipped < 0 ? $"{name} -> {covering}"
                : skipsLeft ? $"{name} -> {Name(skipped, start, start)} {covering}"
                : $"{name} -> {covering} {Name(skipped, end, end)}";
            branches.Add(
                (
                    branch,
                    Energy(production),
                    builder.Product(
                        Span(child, start, end),
                        skipped < 0 ? Node.Unit : EmptyTrees(skipped, $"{branch} / ", 0)
                    )
                )
            );
        }
        var consequences = builder.Cases(branches);
        if (consequences != Node.Empty)
            spans[(label, start, end)] = grammar.IsHidden(label)
                ? consequences
                : builder.Case(name, consequences, Node.Empty);
    }

    /// <summary>One tree can hold the same empty subtree twice, so these variables are named by their path.</summary>
    private Node EmptyTrees(int label, string path, int depth)
    {
        if (depth > DeepestEmptyTree)
            throw Infinite([label]);
        return builder.Cases([
            .. from rule in grammar.Productions.Index()
            where rule.Item.Parent == label && rule.Item.Word is null
            let children = new[] { rule.Item.Left, rule.Item.Right }.Where(child => child >= 0).ToArray()
            where children.All(child => grammar.IsNullable[child])
            let branch = $"{path}{names[label]} ->{string.Concat(children.Select(child => $" {names[child]}"))}"
            let parts = children.Select((child, side) => EmptyTrees(child, $"{branch} /{side} ", depth + 1))
            select (branch, Energy(rule.Index), parts.Aggregate(Node.Unit, builder.Product)),
        ]);
    }

    private RefusedException Infinite(int[] cycle) =>
        new(
            $"a cycle of unary or empty rules through {Wording.List(cycle.Select(label => names[label]))} "
                + "gives infinitely many trees, which no diagram holds"
        );

    private Node Span(int label, int start, int end) => spans.GetValueOrDefault((label, start, end), Node.Empty);

    private string Name(int label, int start, int end) => $"{names[label]}[{start}:{end}]";

    private double Energy(int production) => 0 - Math.Log(grammar.Productions[production].Weight);
}
