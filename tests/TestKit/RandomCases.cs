using System.Text;
using CfdCluster.Core;
using CfdCluster.Diagrams;
using CfdCluster.Fields;
using CfdCluster.Grammars;
using CfdCluster.Semirings;
using CfdCluster.Text;
using CsCheck;
using static System.FormattableString;

namespace CfdCluster.TestKit;

/// <summary>Random models small enough to enumerate. Weights come from a short list, so that ties are common.</summary>
internal static class RandomCases
{
    private static readonly double[] Ordinary = [0.1, 0.25, 0.5, 0.5, 1, 2, 0.37],
        Extreme = [1e-200, 1e-60, 1e-25, 0.5, 1, 1e25, 1e180];
    private static readonly string[] Labels = ["S", "A", "B", "C"],
        Words = ["a", "b"];

    /// <summary>
    /// Long, mixed, unary and empty rules, and conditions on spans. No cycle keeps a span, so the trees are finite.
    /// </summary>
    public static Gen<Case> Grammars { get; } = From(random => Grammar(random, cyclic: false));

    /// <summary>Unary and empty rules may form cycles, all light enough to have a sum.</summary>
    public static Gen<Case> CyclicGrammars { get; } = From(random => Grammar(random, cyclic: true));

    public static Gen<Case> Fields { get; } =
        From(random =>
            Field(random, random.Next(1, 8), random.Next(0, 10), random.Next(4) == 0 ? Extreme : Ordinary, 0.2)
        );

    /// <summary>Wide enough that layers span several blocks of the vector loops.</summary>
    public static Gen<Case> WideFields { get; } =
        From(random =>
            Field(random, random.Next(10, 13), random.Next(25, 50), random.Next(6) == 0 ? Extreme : Ordinary, 0.01)
        );

    public static Gen<Case> Diagrams { get; } = From(Diagram);

    public static Gen<Case> Of(ModelKind kind) =>
        kind switch
        {
            GrammarKind => Grammars,
            FieldKind => Fields,
            DiagramKind => Diagrams,
            _ => throw new ArgumentException($"There are no random cases of a {kind}.", nameof(kind)),
        };

    private static Gen<Case> From(Func<Random, Case> make) => Gen.Int.Uniform.Select(seed => make(new(seed)));

    private static T One<T>(this Random random, IReadOnlyList<T> items) => items[random.Next(items.Count)];

    private static Case Grammar(Random random, bool cyclic)
    {
        var weights =
            cyclic ? [0.02, 0.05, 0.1]
            : random.Next(4) == 0 ? Extreme
            : Ordinary;
        var text = new StringBuilder();
        foreach (var (index, label) in Labels.Index())
        {
            var later = cyclic ? Labels : Labels[(index + 1)..];
            List<string> sides = [$"'{random.One(Words)}'"];
            if (index >= 2 && random.Next(3) == 0)
                sides.Add("");
            if (later.Length > 0 && random.Next(2) == 0)
                sides.Add(random.One(later));
            for (var rule = random.Next(1, 4); rule > 0; rule--)
            {
                string[] side =
                [
                    .. Enumerable
                        .Range(0, random.Next(5) == 0 ? random.Next(3, 5) : 2)
                        .Select(_ => random.Next(5) == 0 ? $"'{random.One(Words)}'" : random.One(Labels)),
                ];
                sides.Add(string.Join(' ', side));
            }
            text.Append(label)
                .Append(" -> ")
                .AppendJoin(" | ", sides.Distinct().Select(side => Invariant($"{side} [{random.One(weights)}]")))
                .Append('\n');
        }

        var length = random.Next(1, 6);
        var conditions = random.Next(2);
        var candidate = new Case(
            GrammarKind.Instance,
            text.ToString(),
            new Sentence([.. Enumerable.Range(0, length).Select(_ => random.One(Words))])
            {
                Require = [.. Spans(random.Next(3))],
                Forbid = [.. Spans(random.Next(2))],
                Weights =
                [
                    .. Spans(random.Next(4))
                        .Select(span => new SpanWeight(
                            span.Label,
                            span.Start,
                            span.End,
                            random.One<double>(cyclic ? [-1, 0.3] : [-1, 0.3, 2, -900, 900])
                        )),
                ],
            }
        );
        var grammar = ((Grammar)candidate.Source.Compile()).Binary;
        var isFinite =
            !grammar.LinkGraph.Components.Exists(component => component.IsCyclic)
            && !Array.Exists(grammar.Weights<BigCount>().Empty, count => count.IsInfinite);
        return cyclic || isFinite ? candidate : Grammar(random, cyclic);

        IEnumerable<LabelledSpan> Spans(int count) =>
            Enumerable
                .Range(0, count * conditions)
                .Select(_ => random.Next(length))
                .Select(start => new LabelledSpan(random.One(Labels), start, random.Next(start + 1, length + 1)));
    }

    private static Case Field(Random random, int variables, int terms, double[] weights, double zeros)
    {
        int[] sizes = [.. Enumerable.Range(0, variables).Select(_ => random.One([1, 2, 2, 2, 2, 3, 3]))];
        var scopes = Enumerable
            .Range(0, terms)
            .Select(_ =>
                Enumerable
                    .Range(0, variables)
                    .OrderBy(_ => random.Next())
                    .Take(random.One([0, 1, 2, 2, 2, 3, 4]))
                    .ToArray()
            )
            .ToList();
        var text = new StringBuilder(Invariant($"MARKOV\n{variables}\n{string.Join(' ', sizes)}\n{terms}\n"));
        foreach (var scope in scopes)
            text.Append(Invariant($"{scope.Length} {string.Join(' ', scope)}\n"));
        foreach (var scope in scopes)
        {
            var cells = scope.Aggregate(1, (product, variable) => product * sizes[variable]);
            var (size, turn) = (
                scope.Length == 2 && sizes[scope[0]] == sizes[scope[1]] && random.NextDouble() < 2 * zeros
                    ? sizes[scope[0]]
                    : 0,
                random.Next(3)
            );
            var table = Enumerable
                .Range(0, cells)
                .Select(cell =>
                    (size > 0 ? ((cell / size) + turn) % size != cell % size : cells > 1 && random.NextDouble() < zeros)
                        ? 0
                        : random.One(weights)
                );
            text.Append(Invariant($"{cells} {string.Join(' ', table.Select(Numbers.Write))}\n"));
        }
        return new(
            FieldKind.Instance,
            text.ToString(),
            RandomEvidence(random, [.. sizes.Select((size, variable) => (Invariant($"{variable}"), size))])
        );
    }

    private static Case Diagram(Random random)
    {
        const int Variables = 7;
        var text = new StringBuilder();
        var energies = random.Next(4) == 0 ? [-800, 0, 800.5] : new[] { -1, 0, 0, 0.5, 2 };
        for (var variable = 0; variable < Variables; variable++)
            text.Append(Invariant($"energy x{variable} {random.One(energies)}\n"));
        List<(string Name, int Used)> nodes = [("empty", 0), ("unit", 0), ("unit", 0)];
        for (var tries = random.Next(5, 80); tries > 0; tries--)
        {
            var (first, second, variable) = (
                random.One(nodes[^Math.Min(4, nodes.Count)..]),
                random.One(nodes),
                random.Next(Variables)
            );
            if (random.Next(2) == 0)
                (first, second) = (second, first);
            var isCase = random.Next(3) > 0 || nodes.Count == 3;
            if ((isCase ? (first.Used | second.Used) & (1 << variable) : first.Used & second.Used) != 0)
                continue;
            nodes.Add((Invariant($"d{nodes.Count}"), first.Used | second.Used | (isCase ? 1 << variable : 0)));
            text.Append(
                Invariant(
                    $"{nodes[^1].Name} = {(isCase ? $"case(x{variable}, " : "factor(")}{first.Name}, {second.Name})\n"
                )
            );
        }
        return new(
            DiagramKind.Instance,
            text.ToString(),
            RandomEvidence(
                random,
                [.. Enumerable.Range(0, Variables).Select(variable => (Invariant($"x{variable}"), 2))]
            )
        );
    }

    private static Evidence RandomEvidence(Random random, (string Name, int Size)[] variables)
    {
        var evidence = Evidence.None;
        for (var count = random.Next(3); count > 0; count--)
        {
            var (name, size) = random.One(variables);
            evidence =
                random.Next(3) > 0
                    ? evidence.Observe(name, Invariant($"{random.Next(size)}"))
                    : evidence.Weigh(
                        name,
                        Enumerable
                            .Range(0, size)
                            .ToDictionary(state => Invariant($"{state}"), _ => random.One([0, 0.2, 0.7, 3]))
                    );
        }
        return evidence;
    }
}
