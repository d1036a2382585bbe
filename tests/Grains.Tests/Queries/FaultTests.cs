using CfdCluster.Core.Queries;
using CfdCluster.Fields;
using CfdCluster.Grains.Compute;
using CfdCluster.Grains.Subdiagrams;

namespace CfdCluster.Grains.Tests.Queries;

public class FaultTests
{
    private static readonly Case[] Queries =
    [
        Samples.DenseParse(3, Samples.Words(12)),
        new(FieldKind.Instance, Samples.Grid(12, 5), Evidence.None.Observe("7", "1")),
    ];

    [Fact]
    public async Task Eviction_in_the_middle_of_a_query_changes_no_answer()
    {
        await using var cluster = new QueryCluster { Budgets = [new(Threads: 2, Memory: 1 << 30) { MemoBytes = 8000 }] };
        await cluster.InitializeAsync();
        var memos = cluster.Services<SiloCompute>().Select(silo => silo.Insides).ToList();
        foreach (var sample in Queries.Concat(Queries))
            Answers.Same(sample.Solve(Split.None), await cluster.Solve(sample, Split.Finest));
        Assert.All(memos, memo => Assert.True(memo is { Evictions: > 0, Bytes: > 0 and <= 8000 }));
    }

    [Fact]
    public async Task Values_lost_between_the_way_up_and_the_way_down_are_recomputed()
    {
        await using var cluster = new QueryCluster();
        await cluster.InitializeAsync();
        foreach (var sample in Queries)
        {
            cluster.BeforeCall = null;
            await cluster.Solve(sample, Split.Finest, Tasks.Marginals);
            cluster.BeforeCall = (method, _) =>
            {
                if (method == "Outside")
                    foreach (var silo in cluster.Services<SiloCompute>())
                        silo.Insides.TrimTo(0);
                return Task.CompletedTask;
            };
            var result = await cluster.Solve(sample, Split.Finest, Tasks.Marginals);
            Answers.Same(sample.Solve(Split.None, Tasks.Marginals), result);
            Assert.InRange(result.Stats!.Computed, result.Stats.Subdiagrams / 2, result.Stats.Subdiagrams - 1);
        }
    }

    [Theory]
    [InlineData("Inside", 0)]
    [InlineData("Outside", 0)]
    [InlineData("Outside", 1)]
    public async Task A_silo_killed_in_the_middle_of_a_query_changes_no_answer(string during, int query)
    {
        await using var cluster = new QueryCluster { Silos = 3 };
        await cluster.InitializeAsync();
        var (victim, reached, calls) = (cluster.Hosts.Silos[1], new TaskCompletionSource(), 0);
        cluster.BeforeCall = (method, silo) =>
        {
            if (method != during || !silo.Equals(victim.SiloAddress) || Interlocked.Increment(ref calls) < 3)
                return Task.CompletedTask;
            reached.TrySetResult();
            return Task.Delay(Timeout.Infinite);
        };
        var answer = cluster.Solve(Queries[query], Split.Finest);
        await reached.Task.WaitAsync(TimeSpan.FromMinutes(1));
        await cluster.Hosts.KillSiloAsync(victim);
        Answers.Same(Queries[query].Solve(Split.None), await answer);
        Assert.Equal(2, (await answer).Stats!.Silos);
        await Wait.Until(() => cluster.Services<Attempts>().All(attempts => attempts.Count == 0));
    }

    [Fact]
    public async Task A_query_outlasts_the_response_timeout_of_30_seconds()
    {
        await using var cluster = new QueryCluster();
        await cluster.InitializeAsync();
        var (stall, solves) = (Task.Delay(TimeSpan.FromSeconds(33)), 0);
        cluster.BeforeCall = (method, _) =>
            method == "Inside" || (method == "Solve" && Interlocked.Increment(ref solves) == 1)
                ? stall
                : Task.CompletedTask;
        foreach (
            var result in await Task.WhenAll(
                cluster.Solve(Queries[0], Split.Finest),
                cluster.Solve(Queries[0], Split.Finest, tenant: "b")
            )
        )
            Answers.Same(Queries[0].Solve(Split.None), result);
        Assert.Equal(2, solves);
    }

    [Theory]
    [InlineData(long.MaxValue)]
    [InlineData(1L << 30)]
    public async Task A_cancelled_query_stops_computing_and_frees_its_state(long cells)
    {
        await using var cluster = new QueryCluster { Budgets = [new(Threads: 1, Memory: 1L << 32)] };
        await cluster.InitializeAsync();
        using var cancellation = new CancellationTokenSource();
        var answer = cluster.Solve(
            Samples.DenseParse(30, Samples.Words(1900)),
            new(cells),
            Tasks.Z,
            cancellation: cancellation.Token
        );
        await Wait.Until(() => cluster.Services<SiloCompute>().Any(silo => silo.Pool.OperationsDone > 0));
        await cancellation.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => answer);
        await Wait.Until(() =>
            cluster.Services<Attempts>().All(attempts => attempts.Count == 0)
            && cluster.Services<SiloCompute>().All(silo => silo.Pool.IsIdle)
        );
        Assert.InRange(
            cluster.Services<SiloCompute>().Sum(silo => silo.Pool.OperationsDone),
            1,
            900 * Math.Pow(1900, 3) / 6 / 4
        );
    }
}
