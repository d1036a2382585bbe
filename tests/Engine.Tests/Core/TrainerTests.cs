using CfdCluster.Compute;
using CfdCluster.Core.Queries;
using CfdCluster.Fields;
using CfdCluster.Fields.Learning;
using CfdCluster.Grammars;

namespace CfdCluster.Engine.Tests;

public class TrainerTests
{
    private static readonly Work Work = new(1, 1L << 32, default);

    [Fact]
    public void A_networks_expected_counts_are_the_gradient_too()
    {
        var car = Field.Load(Folders.Example("car.bif"));
        var rows = Rows(car, 150);
        var (counts, next) = (car.Trainer.Expect(rows, double.MaxValue, Work).Values, 0);
        foreach (var term in car.Terms)
            for (var entry = 0; entry < term.Weights.Count; entry++)
                Assert.Equal((LogZ(term, entry, 1e-5) - LogZ(term, entry, -1e-5)) / 2e-5, counts[next++], 1e-6);

        double LogZ(Term changed, int entry, double step) =>
            new Field(
                car.Variables,
                car.Terms.Select(term =>
                    term != changed
                        ? term
                        : new(
                            term.Scope,
                            term.Weights.Select((weight, at) => at == entry ? weight * Math.Exp(step) : weight)
                        )
                )
            )
                .InferEach(rows.Select(row => (Evidence)row.Input!), Tasks.Z)
                .Sum(result => result.LogZ!.Value);
    }

    [Fact]
    public void The_likelihood_never_falls()
    {
        var car = Field.Load(Folders.Example("car.bif"));
        InputLine[] sentences =
        [
            .. Enumerable.Range(0, 30).Select(seed => new InputLine(seed, new Sentence(Samples.Words(2 + seed, seed)))),
        ];
        foreach (
            var (start, lines) in ((Model, InputLine[])[])
                [
                    (car, Rows(car, 200)),
                    (Grammar.FromText($"{Samples.DenseGrammar(11, 40)}L1 -> L2 [3] | [2]"), sentences),
                ]
        )
        {
            var (model, likelihoods) = (start, new List<double>());
            while (likelihoods.Count < 8)
            {
                var counts = model.Trainer.Expect(lines, double.MaxValue, Work);
                Assert.Equal(lines.Length, counts.Used);
                likelihoods.Add(counts.LogLikelihood);
                model = model.Trainer.Maximise(counts);
            }
            Assert.All(likelihoods.Zip(likelihoods.Skip(1)), pair => Assert.True(pair.Second > pair.First));
        }
    }

    [Fact]
    public void A_networks_order_is_searched_for_once_though_each_iteration_is_read_from_a_file()
    {
        var car = Field.Load(Folders.Example("car.bif"));
        var trained = car.Trainer.Maximise(car.Trainer.Expect(Rows(car, 20), double.MaxValue, Work));
        var stored = trained.Kind.Write(trained, "trained.bif").Compile();
        Assert.Same(((NetworkTrainer)car.Trainer).Order(Work), ((NetworkTrainer)stored.Trainer).Order(Work));
    }

    private static InputLine[] Rows(Field field, int count) =>
        [
            .. field
                .Infer(Tasks.Z, options: new() { Samples = count })
                .Samples!.Select(
                    (sample, row) =>
                        new InputLine(
                            row,
                            sample
                                .Assignment.Where((_, column) => (row + column) % 3 == 0)
                                .Aggregate(Evidence.None, (known, cell) => known.Observe(cell.Key, cell.Value))
                        )
                ),
        ];
}
