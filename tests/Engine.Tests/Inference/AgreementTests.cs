using CfdCluster.Core.Queries;
using CfdCluster.Fields;

namespace CfdCluster.Engine.Tests;

/// <summary>Every kind gives the answers of brute force, however a query is divided.</summary>
public class AgreementTests
{
    [Theory]
    [InlineData("Grammar")]
    [InlineData("Field")]
    [InlineData("Diagram")]
    public async Task Every_division_matches_brute_force(string kind)
    {
        var answered = 0;
        await Case.ForAll(RandomCases.Of(ModelKinds.Named(kind)), 600, sample =>
        {
            var whole = sample.Solve(Split.None);
            Answers.Match(BruteForce.Structures(sample.Source.Compile(), sample.Input), whole);
            foreach (var split in (Split[])[Split.Finest, new(4), new(40), new(200)])
                Answers.Same(whole, sample.Solve(split));
            answered += whole.Status == Status.Ok ? 1 : 0;
        });
        Assert.InRange(answered, 120, 590);
    }

    [Fact]
    public void Threads_change_no_answer()
    {
        const Tasks Asked = Tasks.Z | Tasks.Best | Tasks.Marginals;
        foreach (
            var sample in (Case[])
                [
                    Samples.DenseParse(labels: 36, Samples.Words(125)),
                    new(FieldKind.Instance, Samples.Grid(11, 11, states: 3), Evidence.None),
                ]
        )
            Answers.Same(sample.Solve(Split.None, Asked), sample.Solve(Split.None, Asked, threads: 3));
    }
}
