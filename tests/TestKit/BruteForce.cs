using CfdCluster.Diagrams;
using CfdCluster.Fields;
using CfdCluster.Grammars;
using static System.FormattableString;

namespace CfdCluster.TestKit;

/// <summary>
/// One tree or assignment: its text as a result would show it, its log weight, and the marginals that it counts toward.
/// </summary>
internal sealed record Structure(string Text, double Log, string[] Parts);

/// <summary>Lists every structure of a model from its definition, sharing no inference code with the engine.</summary>
internal static class BruteForce
{
    public static List<Structure> Structures(Model model, Input input) =>
        [
            .. (
                model switch
                {
                    Grammar grammar => Trees(grammar, (Sentence)input),
                    Field field => Assignments(field, (Evidence)input),
                    _ => Truths((Diagram)model, (Evidence)input),
                }
            ).Where(structure => structure.Log > double.NegativeInfinity),
        ];

    public static string Span(string label, int start, int end) => Invariant($"{label}[{start}:{end}]");

    private static IEnumerable<Structure> Trees(Grammar grammar, Sentence sentence)
    {
        var known = new Dictionary<(string, int, int), List<Structure>>();
        var nullable = new HashSet<string>();
        foreach (var _ in grammar.Rules)
            nullable.UnionWith([
                .. grammar.Rules.Where(rule => rule.Children.All(IsNullable)).Select(rule => rule.Parent),
            ]);
        return from tree in Derive(grammar.Start, 0, sentence.Tokens.Count)
               where sentence.Require.All(span => tree.Parts.Contains(Span(span.Label, span.Start, span.End)))
               where !sentence.Forbid.Any(span => tree.Parts.Contains(Span(span.Label, span.Start, span.End)))
               select tree with
               {
                   Log =
                       tree.Log
                       + sentence.Weights.Sum(span =>
                           tree.Parts.Contains(Span(span.Label, span.Start, span.End)) ? span.LogWeight : 0
                       ),
               };

        bool IsNullable(Symbol symbol) => !symbol.IsWord && nullable.Contains(symbol.Text);

        List<Structure> Derive(string label, int start, int end) =>
            known.TryGetValue((label, start, end), out var trees)
                ? trees
                : known[(label, start, end)] = [
                    .. from rule in grammar.Rules
                    where rule.Parent == label
                    from rest in Sequence([.. rule.Children], start, end)
                    select new Structure(
                        $"({label}{rest.Text})",
                        Math.Log(rule.Weight) + rest.Log,
                        start == end ? [] : [Span(label, start, end), .. rest.Parts]
                    ),
                ];

        IEnumerable<Structure> Sequence(Symbol[] symbols, int start, int end)
        {
            if (symbols.Length == 0)
                return start == end ? [new("", 0, [])] : [];
            var (first, others) = (symbols[0], symbols[1..]);
            return from split in Enumerable.Range(start, end - start + 1)
                   where (split > start || IsNullable(first)) && (split < end || others.All(IsNullable))
                   from head in !first.IsWord ? Derive(first.Text, start, split)
                   : split == start + 1 && sentence.Tokens[start] == first.Text ? [new(first.Text, 0, [])]
                   : []
                   from tail in Sequence(others, split, end)
                   select new Structure(
                       $" {head.Text}{tail.Text}",
                       head.Log + tail.Log,
                       [.. head.Parts, .. tail.Parts]
                   );
        }
    }

    private static IEnumerable<Structure> Assignments(Field field, Evidence evidence)
    {
        var tables = field
            .Terms.Select(term => (term.Scope, Logs: term.Weights.Select(weight => Math.Log(weight)).ToArray()))
            .ToList();
        var names = field
            .Variables.Select(variable => variable.States.Select(state => $"{variable.Name}={state}").ToArray())
            .ToList();
        IEnumerable<int[]> all =
        [
            [],
        ];
        foreach (var variable in field.Variables)
            all =
                from prefix in all
                from state in Enumerable.Range(0, variable.States.Count)
                select (int[])[.. prefix, state];
        return from states in all
               let parts = states.Select((state, variable) => names[variable][state]).ToArray()
               let log = tables.Sum(table =>
                   table.Logs[
                       table.Scope.Aggregate(
                           0,
                           (entry, variable) => (entry * names[variable].Length) + states[variable]
                       )
                   ]
               )
               select new Structure(
                   string.Join(' ', parts),
                   log + Likelihood(evidence, (name, state) => parts.Contains($"{name}={state}")),
                   parts
               );
    }

    private static IEnumerable<Structure> Truths(Diagram diagram, Evidence evidence)
    {
        List<List<int[]>> sets =
        [
            [],
            [
                [],
            ],
        ];
        foreach (var node in diagram.Nodes[2..])
        {
            sets.Add(
                node.IsCase
                    ? [.. sets[node.First].Select(set => (int[])[.. set, node.Variable]), .. sets[node.Second]]
                    :
                    [
                        .. from first in sets[node.First]
                        from second in sets[node.Second]
                        select (int[])[.. first, .. second],
                    ]
            );
        }
        return from set in sets[diagram.Root]
               let parts = set.Order().Select(variable => diagram.Variables[variable]).ToArray()
               select new Structure(
                   string.Join(' ', parts),
                   Likelihood(evidence, (name, state) => parts.Contains(name) == (state == "1"))
                       - set.Sum(variable => diagram.Energies[variable]),
                   parts
               );
    }

    private static double Likelihood(Evidence evidence, Func<string, string, bool> holds) =>
        evidence.Observations.Sum(known =>
            Math.Log(known.States.Where(state => holds(known.Variable, state.State)).Sum(state => state.Likelihood))
        );
}
