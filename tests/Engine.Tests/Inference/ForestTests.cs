using CfdCluster.Compute;
using CfdCluster.Core.Queries;
using CfdCluster.Fields;
using CfdCluster.Grammars;
using CfdCluster.Inference;

namespace CfdCluster.Engine.Tests;

/// <summary>The K best, samples and marginal MAP, against brute force.</summary>
public class ForestTests
{
    [Theory]
    [InlineData("Grammar")]
    [InlineData("Field")]
    [InlineData("Diagram")]
    public async Task The_k_best_and_samples_match_brute_force(string kind)
    {
        var compared = 0;
        await Case.ForAll(RandomCases.Of(ModelKinds.Named(kind)), 200, sample =>
        {
            const int Draws = 1500;
            var all = BruteForce
                .Structures(sample.Source.Compile(), sample.Input)
                .ToDictionary(structure => structure.Text, structure => structure.Log);
            var (top, draws) = Lists(
                Solve(
                    sample,
                    Tasks.Best,
                    new()
                    {
                        Top = 12,
                        Samples = Draws,
                        Seed = 5,
                    }
                )
            );
            Assert.Equal(
                (Math.Min(12, all.Count), all.Count == 0 ? 0 : Draws),
                (top.DistinctBy(one => one.Text).Count(), draws.Count)
            );
            foreach (var (expected, actual) in all.Values.OrderDescending().Zip(top))
                Answers.Close(expected, actual.Log);
            foreach (var (text, log) in top.Concat(draws.Distinct()))
                Answers.Close(all[text], log);

            compared += all.Count > 1 ? 1 : 0;
            var logZ = Answers.LogSum(all.Values);
            foreach (var (text, log) in top.Take(4))
            {
                var share = Math.Min(1, Math.Exp(log - logZ));
                Assert.Equal(
                    share * Draws,
                    draws.Count(draw => draw.Text == text),
                    2 + (5 * Math.Sqrt(Draws * share * (1 - share)))
                );
            }
            Assert.Equal(draws.Take(20), Lists(Solve(sample, Tasks.Z, new() { Samples = 20, Seed = 5 })).Samples);
        });
        Assert.InRange(compared, 30, 200);
    }

    [Fact]
    public async Task Marginal_map_sums_the_others_out()
    {
        var compared = 0;
        await Case.ForAll(RandomCases.Fields, 300, sample =>
        {
            var field = (Field)sample.Source.Compile();
            string[] asked = [.. field.Names.Where((_, variable) => variable % 3 == 0)];
            var sums = BruteForce
                .Structures(field, sample.Input)
                .GroupBy(structure => string.Join(' ', structure.Parts.Where((_, variable) => variable % 3 == 0)))
                .ToDictionary(
                    group => group.Key,
                    group => Answers.LogSum([.. group.Select(structure => structure.Log)])
                );
            var result = (FieldResult)Solve(sample, Tasks.Best | Tasks.Marginals, new() { Variables = asked, Top = 5 });
            var top = Lists(result).Top;
            Assert.Equal(Math.Min(5, sums.Count), top.Count);
            foreach (var (expected, (text, log)) in sums.Values.OrderDescending().Zip(top))
            {
                Answers.Close(expected, log);
                Answers.Close(sums[text], log);
            }
            compared += sums.Count > 1 ? 1 : 0;
            Assert.Equal(sums.Count == 0 ? null : asked, result.Marginals?.Keys);
        });
        Assert.InRange(compared, 100, 300);
    }

    /// <summary>The forest and the way down read the same inside values, so neither may spoil them.</summary>
    [Theory]
    [InlineData("Grammar")]
    [InlineData("Field")]
    [InlineData("Diagram")]
    public async Task A_forest_changes_no_other_answer_and_no_other_task_changes_a_forest(string kind)
    {
        var compared = 0;
        var options = new SolveOptions { Top = 3, Samples = 20 };
        await Case.ForAll(RandomCases.Of(ModelKinds.Named(kind)), 150, sample =>
        {
            var together = Solve(sample, Case.AllTasks, options with { MinMarginal = 0 });
            Answers.Match(BruteForce.Structures(sample.Source.Compile(), sample.Input), together);
            var alone = Solve(sample, Tasks.Z, options);
            Assert.Equal(Lists(alone).Top, Lists(together).Top);
            Assert.Equal(Lists(alone).Samples, Lists(together).Samples);
            compared += together.Status == Status.Ok ? 1 : 0;
        });
        Assert.InRange(compared, 30, 150);
    }

    [Fact]
    public void Samples_take_one_sweep_and_reserve_their_memory()
    {
        var sample = Samples.DenseParse(labels: 3, Samples.Words(30));
        var model = sample.Source.Compile();
        var query = sample.Query(Split.None, Tasks.Z);
        var plain = new RecordingWork();
        var sampling = new RecordingWork();
        model.Solve(query, plain);
        model.Solve(query with { Options = new SolveOptions { Samples = 100 } }, sampling);
        Assert.True(plain.Operations > 0);
        Assert.Equal(plain.Operations, sampling.Operations);

        // Each of the 100 trees has 59 nodes, and no node takes less than 64 bytes.
        Assert.InRange(sampling.Reserved - plain.Reserved, 100 * 59 * 64, 1 << 24);
    }

    [Fact]
    public void Cycles_of_weight_one_give_ever_longer_trees() =>
        Assert.Equal(
            ["(S (A (B a)))", "(S (A (S (A (B a)))))"],
            Grammar
                .FromText("S -> A\nA -> S | B\nB -> 'a'")
                .Parse(["a"], options: new() { Top = 2 })
                .Top!.Select(one => one.Tree.ToString())
        );

    private static Result Solve(Case sample, Tasks tasks, SolveOptions options) =>
        ResultJson.Read(
            sample.Kind,
            ResultJson.Write(
                sample
                    .Source.Compile()
                    .Solve(sample.Query(Split.Finest, tasks) with { Options = options }, new(1, 1L << 32, default))
            )
        );

    private static (List<(string Text, double Log)> Top, List<(string Text, double Log)> Samples) Lists(Result result)
    {
        return (Describe(result.Structures.Top), Describe(result.Structures.Samples));

        List<(string, double)> Describe(IEnumerable<IStructure>? list) =>
            [.. (list ?? []).Select(one => Answers.Best(result with { Structures = new(one, null, null) })!.Value)];
    }

    private sealed class RecordingWork() : Work(1, 1L << 32, default)
    {
        public long Operations { get; private set; }

        public long Reserved { get; private set; }

        public override void Checkpoint(long operations = 0) => Operations += operations;

        public override IDisposable? Reserve(long bytes)
        {
            Reserved += bytes;
            return null;
        }
    }
}
