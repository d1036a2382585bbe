using CfdCluster.Compute;
using CfdCluster.Core.Queries;
using CfdCluster.Fields;
using CfdCluster.Inference;

namespace CfdCluster.Engine.Tests;

/// <summary>Dense layers give the same answers in every plan: whole, in slices, computed twice, or in lanes.</summary>
public class FieldPlanTests
{
    [Fact]
    public async Task Wide_fields_match_brute_force()
    {
        var answered = 0;
        await Case.ForAll(RandomCases.WideFields, 40, sample =>
        {
            var result = sample.Solve(Split.None);
            Answers.Match(BruteForce.Structures(sample.Source.Compile(), sample.Input), result);
            answered += result.Status == Status.Ok ? 1 : 0;
        });
        Assert.InRange(answered, 20, 40);
    }

    [Fact]
    public async Task A_tight_budget_changes_no_answer()
    {
        (long Budget, Split Split)[] settings =
        [
            (6000, Split.None),
            (6000, Split.Finest),
            (9000, new(500)),
            (20_000, Split.None),
        ];
        var compared = 0;
        var sliced = 0;
        await Case.ForAll(RandomCases.WideFields, 40, sample =>
        {
            // Fields with extreme weights are left out: their wide numbers need a larger budget.
            if (sample.Text.Contains("E-"))
                return;
            var field = (Field)sample.Source.Compile();
            var whole = (FieldResult)sample.Solve(Split.None);
            foreach (var (budget, split) in settings)
            {
                var work = new Work(2, budget, default);
                var plan = field.Plan(sample.Query(split), work);
                AssertSameButForTies(field, (Evidence)sample.Input, whole, (FieldResult)plan.Solve(work));
                sliced += plan.Explain().Contains("slices") ? 1 : 0;
            }
            compared++;
        });
        Assert.InRange(compared, 25, 40);
        Assert.InRange(sliced, 10, 160);
    }

    [Fact]
    public void Layers_that_are_computed_twice_change_no_answer()
    {
        var strip = new Case(FieldKind.Instance, Samples.Grid(60, 6), Evidence.None);
        var model = strip.Source.Compile();
        var tight = new Work(1, 120_000, default);
        var query = strip.Query(Split.None, Tasks.Best | Tasks.Marginals);
        Assert.Contains("twice", model.Plan(query, tight).Explain());
        Answers.Same(strip.Solve(Split.None, query.Tasks), model.Solve(query, tight));
    }

    [Fact]
    public async Task Rows_in_lanes_equal_rows_one_by_one()
    {
        var inLanes = 0;
        await Case.ForAll(RandomCases.Fields, 150, sample =>
        {
            var field = (Field)sample.Source.Compile();
            var random = new Random(1);
            List<Evidence> rows = [(Evidence)sample.Input, .. Enumerable.Range(0, 150).Select(_ => Row(field, random))];
            var together = field.InferEach(rows).ToList();
            Assert.Equal(rows.Count, together.Count);

            // A small field has few distinct rows, and each needs to be solved alone only once.
            foreach (var alike in rows.Index().GroupBy(row => row.Item.ToJson()))
            {
                var alone = field.Infer(evidence: alike.First().Item);
                foreach (var (index, _) in alike)
                    Answers.Same(alone, together[index]);
            }
            var query = new Query(Evidence.None, Tasks.Marginals);
            inLanes += field.InputsAtOnce(query, new(1, 1L << 32, default)) > 1 ? 1 : 0;
        });
        Assert.InRange(inLanes, 75, 150);
    }

    /// <summary>Another budget may pick another best assignment, but that must really have the same weight.</summary>
    private static void AssertSameButForTies(Field field, Evidence evidence, FieldResult expected, FieldResult actual)
    {
        Answers.Same(expected with { Best = null }, actual with { Best = null });
        Answers.Close(expected.Best?.LogWeight, actual.Best?.LogWeight);
        if (actual.Best is not { } best)
            return;
        foreach (var (variable, state) in best.Assignment)
            evidence = evidence.Observe(variable, state);
        Answers.Close(best.LogWeight, field.Infer(Tasks.Z, evidence).LogZ);
    }

    /// <summary>Observes about a third of the variables.</summary>
    private static Evidence Row(Field field, Random random)
    {
        var row = Evidence.None;
        foreach (var variable in field.Variables)
        {
            if (random.Next(3) == 0)
                row = row.Observe(variable.Name, variable.States[random.Next(variable.States.Count)]);
        }
        return row;
    }
}
