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
    /// <summary>A tree with no token that is deeper than this is taken to be going round a cycle.</summary>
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

        // A hidden label's name can repeat another's, and variables must differ.
        var taken = new HashSet<string>();
        names = [.. grammar.Labels.Select((name, label) => taken.Add(name) ? name : $"{name}#{label}")];
    }

    public static Diagram Compile(Grammar grammar, IReadOnlyList<string> tokens, CancellationToken cancellation) =>
        new GrammarCompiler(new(grammar, new(tokens), isWhole: false)).Compile(cancellation);

    private Diagram Compile(CancellationToken cancellation)
    {
        if (problem.UnknownWords.Count > 0)
            throw new InputException($"the grammar lacks {Wording.List(problem.UnknownWords.Distinct())}");
        var length = problem.Words.Length;
        var childrenFirst = LabelsInLinkOrder();
        for (var width = 1; width <= length; width++)
        {
            for (var start = 0; start + width <= length; start++)
            {
                cancellation.ThrowIfCancellationRequested();
                foreach (var label in childrenFirst)
                    Define(label, start, start + width);
            }
        }
        var root = length == 0 ? EmptyTrees(grammar.Start, path: "", depth: 0) : Span(grammar.Start, 0, length);
        return builder.Build(root);
    }

    /// <summary>
    /// The usable labels, each after the children of its links, whose nodes over the same span it needs.
    /// </summary>
    private int[] LabelsInLinkOrder()
    {
        var usable = problem.Labels.ToHashSet();
        var order = problem.Labels.Where(label => grammar.LinkGraph.ByParent[label].IsEmpty).ToList();
        foreach (var (labels, isCyclic) in grammar.LinkGraph.Components)
        {
            if (!usable.Contains(labels[0]))
                continue;
            if (isCyclic)
                throw Infinite(labels);
            order.Add(labels[0]);
        }
        return [.. order];
    }

    /// <summary>D("X_i,k") = case("X_i,k", B("X_i,k"), empty), where B cases on every way to build the span.</summary>
    private void Define(int label, int start, int end)
    {
        List<(string Variable, double Energy, Node Then)> branches = [];
        if (end - start == 1)
            AddWords(label, start, branches);
        AddSplits(label, start, end, branches);
        AddLinks(label, start, end, branches);
        var ways = builder.Cases(branches);
        if (ways == Node.Empty)
            return;

        // A hidden label is no part of the user's trees, so its span has no variable.
        var node = grammar.IsHidden(label) ? ways : builder.Case(Name(label, start, end), ways, Node.Empty);
        spans[(label, start, end)] = node;
    }

    private void AddWords(int label, int start, List<(string, double, Node)> branches)
    {
        var variable = $"{Name(label, start, start + 1)} -> '{problem.Words[start]}'";
        foreach (var production in problem.WordProductions(start))
        {
            if (grammar.Parents[production] == label)
                branches.Add((variable, Energy(production), Node.Unit));
        }
    }

    private void AddSplits(int label, int start, int end, List<(string, double, Node)> branches)
    {
        var parent = Name(label, start, end);
        foreach (var production in grammar.BinaryByParent[label])
        {
            var (_, left, right, _, _, _) = grammar.Productions[production];
            for (var split = start + 1; split < end; split++)
            {
                var children = builder.Product(Span(left, start, split), Span(right, split, end));
                if (children == Node.Empty)
                    continue;
                var variable = $"{parent} -> {Name(left, start, split)} {Name(right, split, end)}";
                branches.Add((variable, Energy(production), children));
            }
        }
    }

    private void AddLinks(int label, int start, int end, List<(string, double, Node)> branches)
    {
        foreach (var edge in grammar.LinkGraph.ByParent[label])
        {
            var link = grammar.Links[edge];
            var child = Span(link.Child, start, end);
            if (child == Node.Empty)
                continue;
            var variable = $"{Name(label, start, end)} -> {RightSide(link, start, end)}";
            var skipped = link.Skipped < 0 ? Node.Unit : EmptyTrees(link.Skipped, $"{variable} / ", depth: 0);
            branches.Add((variable, Energy(link.Production), builder.Product(child, skipped)));
        }
    }

    private string RightSide(Link link, int start, int end)
    {
        var covering = Name(link.Child, start, end);
        if (link.Skipped < 0)
            return covering;
        return link.SkipsLeft
            ? $"{Name(link.Skipped, start, start)} {covering}"
            : $"{covering} {Name(link.Skipped, end, end)}";
    }

    /// <summary>One tree can hold the same empty subtree twice, so these variables are named by their path.</summary>
    private Node EmptyTrees(int label, string path, int depth)
    {
        if (depth > DeepestEmptyTree)
            throw Infinite([label]);
        List<(string Variable, double Energy, Node Then)> branches = [];
        foreach (var (index, production) in grammar.Productions.Index())
        {
            if (production.Parent != label || production.Word is not null)
                continue;
            if (!production.HasAllChildrenIn(grammar.IsNullable))
                continue;
            var children = production.Children();
            var variable = $"{path}{names[label]} ->{string.Concat(children.Select(child => $" {names[child]}"))}";
            var product = Node.Unit;
            foreach (var (side, child) in children.Index())
                product = builder.Product(product, EmptyTrees(child, $"{variable} /{side} ", depth + 1));
            branches.Add((variable, Energy(index), product));
        }
        return builder.Cases(branches);
    }

    private RefusedException Infinite(int[] cycle) =>
        new(
            $"a cycle of unary or empty rules through {Wording.List(cycle.Select(label => names[label]))} "
                + "gives infinitely many trees, which no diagram holds"
        );

    private Node Span(int label, int start, int end) => spans.GetValueOrDefault((label, start, end), Node.Empty);

    private string Name(int label, int start, int end) => $"{names[label]}[{start}:{end}]";

    /// <summary>Subtracting from 0 gives a weight of 1 the energy 0, where negating would give −0.</summary>
    private double Energy(int production) => 0 - Math.Log(grammar.Productions[production].Weight);
}
