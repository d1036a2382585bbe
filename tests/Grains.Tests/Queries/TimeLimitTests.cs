using CfdCluster.Core.Queries;
using CfdCluster.Fields;
using CfdCluster.Grains.Compute;

namespace CfdCluster.Grains.Tests.Queries;

public class TimeLimitTests
{
    [Theory]
    [InlineData(false, 1)]
    [InlineData(true, 3)]
    public async Task Equal_queries_share_one_answer_unless_they_have_a_time_limit(bool hasLimit, int computations)
    {
        await using var cluster = await QueryCluster.Start(new SiloBudget(Threads: 1, Memory: 1 << 30));
        var sample = new Case(FieldKind.Instance, Samples.Chain(5), Evidence.None);
        var options = new SolveOptions { TimeLimit = hasLimit ? TimeSpan.FromMinutes(1) : null };
        var query = sample.Query(Split.None, Tasks.Best) with { Options = options };

        // The silo's one thread is held until two queries have arrived, so that they are under way together.
        using var arrivals = new CountdownEvent(2);
        var holding = cluster.Services<SiloCompute>().Single().Run("b", _ => arrivals.Wait(Cfd.Patience), default);
        cluster.BeforeCall = (_, _) => Task.FromResult(arrivals.Signal());
        var together = await Task.WhenAll(cluster.Solve(sample, query), cluster.Solve(sample, query));
        Assert.True(await holding);
        cluster.BeforeCall = null;

        Result[] results = [.. together, await cluster.Solve(sample, query)];
        Assert.Equal(computations, results.Sum(result => result.Stats!.Computed));
        Assert.Equal(hasLimit, cluster.Services<SiloCompute>().Single().Answers.Bytes == 0);
    }

    [Fact]
    public async Task A_query_that_runs_out_of_time_is_answered_whole_with_a_bound()
    {
        await using var cluster = await QueryCluster.Start(QueryCluster.Ample, QueryCluster.Ample);
        var sample = new Case(FieldKind.Instance, Samples.Grid(50, 50), Evidence.None);
        var options = new SolveOptions { TimeLimit = TimeSpan.FromMilliseconds(1) };
        var result = await cluster.Solve(sample, sample.Query(Split.Finest, Tasks.Best) with { Options = options });
        Assert.True(result is { Status: Status.Bounded, UpperBound: not null, Stats.Subdiagrams: 1 }, result.Message);
    }
}
