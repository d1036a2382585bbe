using CfdCluster.Compute;

namespace CfdCluster.Engine.Tests;

public class ComputePoolTests
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(60);

    [Theory]
    [InlineData(3, 0, 3)]
    [InlineData(8, 500, 2)]
    public async Task Threads_and_memory_bound_what_runs_at_once(int threads, long bytes, int most)
    {
        var (pool, running) = (new ComputePool(threads, memory: 1000), 0);
        var seen = await Task.WhenAll(
                Enumerable
                    .Range(0, 60)
                    .Select(index =>
                        pool.Run(
                            $"tenant {index % 4}",
                            work =>
                            {
                                using var reservation = work.Reserve(bytes);
                                var others = Interlocked.Increment(ref running);
                                Thread.Sleep(2);
                                Interlocked.Decrement(ref running);
                                return others;
                            },
                            default
                        )
                    )
            )
            .WaitAsync(Patience);
        Assert.Equal(most, seen.Max());
    }

    [Fact]
    public async Task A_tenant_gets_a_turn_while_another_fills_every_thread()
    {
        var pool = new ComputePool(threads: 2, memory: 1000);
        using var stop = new CancellationTokenSource();
        var endless = Enumerable
            .Range(0, 4)
            .Select(_ =>
                pool.Run(
                    "busy",
                    work =>
                    {
                        work.For(2, (_, part) =>
                        {
                            while (true)
                                part.Checkpoint();
                        });
                        return 0;
                    },
                    stop.Token
                )
            )
            .ToList();
        for (var index = 0; index < 20; index++)
            Assert.Equal(7, await pool.Run("small", _ => 7, default).WaitAsync(Patience));
        await stop.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => Task.WhenAll(endless).WaitAsync(Patience));
    }

    [Fact]
    public async Task Results_keep_their_order_and_a_failing_source_comes_last()
    {
        List<int> results = [];
        await Assert.ThrowsAsync<InputException>(async () =>
        {
            var source = Enumerable.Range(0, 21).Select(index => index < 20 ? index : throw new InputException("bad"));
            await foreach (
                var result in InOrder.Map(source, 4, (index, cancellation) =>
                    Task.Delay(20 - index, cancellation).ContinueWith(_ => index, TaskScheduler.Default)
                )
            )
                results.Add(result);
        });
        Assert.Equal(Enumerable.Range(0, 20), results);
    }
}
