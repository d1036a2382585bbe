using CfdCluster.Compute;
using CfdCluster.Core.Queries;
using CfdCluster.Fields;
using CfdCluster.Fields.Plans;
using CfdCluster.Inference;

namespace CfdCluster.Engine.Tests;

/// <summary>Dense layers give the same answers in every plan: whole, in cases, computed twice, or in lanes.</summary>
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
        var cased = 0;
        await Case.ForAll(RandomCases.WideFields, 40, sample =>
        {
            var (field, whole) = (sample.Source.Compile(), sample.Solve(Split.None));
            if (sample.Text.Contains("E-"))
                return;
            foreach (
                var (budget, split) in ((long, Split)[])
                    [(1500, Split.None), (1500, Split.Finest), (6000, new(500)), (20_000, Split.None)]
            )
            {
                var work = new Work(2, budget, default);
                var plan = field.Plan(sample.Query(split), work);
                var result = plan.Solve(work);
                Answers.Same(((FieldResult)whole) with { Best = null }, ((FieldResult)result) with { Best = null });
                Answers.Close(Answers.Best(whole)?.Log, Answers.Best(result)?.Log);
                if (result is FieldResult { Best: { } best })
                    Answers.Close(
                        best.LogWeight,
                        ((Field)field)
                            .Infer(
                                Tasks.Z,
                                best.Assignment.Aggregate((Evidence)sample.Input, (all, state) =>
                                    all.Observe(state.Key, state.Value)
                                )
                            )
                            .LogZ
                    );
                cased += plan is CasedPlan ? 1 : 0;
            }
        });
        Assert.InRange(cased, 20, 160);

        var chain = new Case(FieldKind.Instance, Samples.Grid(60, 6), Evidence.None);
        var (model, tight) = (chain.Source.Compile(), new Work(1, 120_000, default));
        var query = chain.Query(Split.None, Tasks.Best | Tasks.Marginals);
        Assert.Contains("twice", model.Plan(query, tight).Explain());
        Answers.Same(chain.Solve(Split.None, query.Tasks), model.Solve(query, tight));
    }

    [Fact]
    public async Task Rows_in_lanes_equal_rows_one_by_one()
    {
        var compared = 0;
        await Case.ForAll(RandomCases.Fields, 150, sample =>
        {
            var (field, random) = ((Field)sample.Source.Compile(), new Random(1));
            List<Evidence> rows =
            [
                (Evidence)sample.Input,
                .. Enumerable
                    .Range(0, 150)
                    .Select(_ =>
                        field
                            .Variables.Where(_ => random.Next(3) == 0)
                            .Aggregate(Evidence.None, (row, variable) =>
                                row.Observe(variable.Name, variable.States[random.Next(variable.States.Count)])
                            )
                    ),
            ];
            foreach (var (row, result) in rows.Zip(field.InferEach(rows).ToArray()))
                Answers.Same(field.Infer(evidence: row), result);
            var query = new Query(Evidence.None, Tasks.Marginals);
            compared += field.InputsAtOnce(query, new(1, 1L << 32, default)) > 1 ? 1 : 0;
        });
        Assert.InRange(compared, 75, 150);
    }
}
