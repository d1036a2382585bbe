using CfdCluster.Compute;
using CfdCluster.Core;
using CfdCluster.Core.Queries;
using CfdCluster.Grammars.Binarising;
using CfdCluster.Grammars.Chart;
using CfdCluster.Inference;
using CfdCluster.Semirings;
using CfdCluster.Text;

namespace CfdCluster.Grammars.Learning;

/// <summary>
/// Inside-outside. The parameters are the productions, and then for each label the uses of its trees with no token.
/// </summary>
internal sealed class GrammarTrainer : Trainer
{
    public GrammarTrainer(Grammar given)
    {
        var totals = given
            .Rules.AggregateBy(rule => NameIndex.Normalise(rule.Parent), 0.0, (sum, rule) => sum + rule.Weight)
            .ToDictionary();
        Grammar = totals.Values.All(total => total == 0 || Math.Abs(total - 1) < 1e-12)
            ? given
            : new(
                given.Rules.Select(rule =>
                    rule with
                    {
                        Weight = rule.Weight == 0 ? 0 : rule.Weight / totals[NameIndex.Normalise(rule.Parent)],
                    }
                ),
                given.Start,
                given.Unknown
            );
        Grammar.Validate(Tasks.Z);
    }

    public Grammar Grammar { get; }

    public override int Parameters => Binary.Productions.Length + Binary.Labels.Length;

    public override int InputsAtOnce => 16;

    private BinaryGrammar Binary => Grammar.Binary;

    public override ExpectedCounts Expect(IReadOnlyList<InputLine> lines, double mostOperations, Work work)
    {
        var counts = new ExpectedCounts(Parameters);
        foreach (var line in lines)
        {
            try
            {
                var sentence = (Sentence?)line.Input ?? throw new InputException(line.Fault!);
                var problem = new SentenceProblem(Grammar, sentence, isWhole: true, countsProductions: true);
                if (!problem.Conditions.IsEmpty || sentence.Tokens.Count == 0)
                    throw new InputException("training takes plain sentences, with tokens and no conditions");
                var query = new Query(sentence, Tasks.Marginals)
                {
                    Options = new SolveOptions { MinMarginal = double.MaxValue },
                    Memory = work.Memory,
                };
                var plan = new SentencePlan(problem, query) { ProductionCounts = counts.Values };
                Query.CheckQuota(plan.Operations, mostOperations);
                var result = plan.Solve(work);
                if (result.Status != Status.Ok)
                    throw new InputException(result.Message!);
                counts.Use(result.LogZ!.Value);
            }
            catch (CfdException fault)
            {
                counts.Skip(line, fault.Message);
                counts.LacksMemory |= fault is RefusedException { LacksMemory: true };
            }
        }
        return counts;
    }

    /// <summary>The expected uses of each of the user's rules. A repeated rule's are all given to its first.</summary>
    public double[] RuleCounts(double[] counts)
    {
        var productions = Binary.Productions;
        var empty = Binary.Weights<WideReal>().Empty;

        // An empty tree of X starts with each rule by that rule's share of e(X), and then needs empty trees of the
        // rule's children.
        var shares = Array.ConvertAll(productions, rule =>
            rule.Word is not null || empty[rule.Parent].IsZero
                ? 0
                : (
                    WideReal.FromWeight(rule.Weight)
                    * (rule.Left < 0 ? WideReal.One : empty[rule.Left])
                    * (rule.Right < 0 ? WideReal.One : empty[rule.Right])
                    / empty[rule.Parent]
                ).ToDouble()
        );
        var needs = productions
            .Index()
            .Where(rule => shares[rule.Index] > 0)
            .SelectMany(rule =>
                new[] { rule.Item.Left, rule.Item.Right }
                    .Where(child => child >= 0)
                    .Select(child => (Edge: (child, rule.Item.Parent), Share: new Real(shares[rule.Index])))
            )
            .ToList();
        var uses = Array.ConvertAll(counts[productions.Length..], Real.FromWeight);
        new Closure<Real>(
            new(uses.Length, [.. needs.Select(need => need.Edge)]),
            [.. needs.Select(need => need.Share)],
            Binary.Weights<WideReal>().Diverges
        ).Apply(uses);

        var byRule = new double[Grammar.Rules.Count];
        foreach (var (index, rule) in productions.Index().Where(rule => rule.Item.Rule >= 0))
            byRule[rule.Rule] = counts[index] + (uses[rule.Parent].Value * shares[index]);
        return byRule;
    }

    /// <summary>
    /// A rule with no uses is dropped, so that a word the corpus lacks is unknown again; but what stands for unknown
    /// words stays.
    /// </summary>
    protected override Model Reweigh(double[] counts)
    {
        var rules = Grammar
            .Rules.Zip(RuleCounts(counts), (rule, count) =>
                (Rule: rule, Count: count, Parent: NameIndex.Normalise(rule.Parent))
            )
            .ToList();
        var totals = rules.AggregateBy(rule => rule.Parent, 0.0, (sum, rule) => sum + rule.Count).ToDictionary();
        return new Grammar(
            rules
                .Select(rule =>
                    totals[rule.Parent] == 0 ? rule.Rule : rule.Rule with { Weight = rule.Count / totals[rule.Parent] }
                )
                .Where(rule =>
                    rule.Weight > 0
                    || (
                        rule.Children is [{ IsWord: true, Text: var word }]
                        && (word == Grammar.Unknown || word == WordShapes.Any)
                    )
                ),
            Grammar.Start,
            Grammar.Unknown
        );
    }
}
