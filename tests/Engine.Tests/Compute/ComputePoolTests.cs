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
        var pool = new ComputePool(threads, memory: 1000);
        var running = 0;
        var tenants = Enumerable.Range(0, 60).Select(index => $"tenant {index % 4}");
        var computations = tenants.Select(tenant => pool.Run(tenant, CountRunning, default));
        var seen = await Task.WhenAll(computations).WaitAsync(Patience);
        Assert.Equal(most, seen.Max());

        int CountRunning(Work work)
        {
            using var reservation = work.Reserve(bytes);
            var atOnce = Interlocked.Increment(ref running);
            Thread.Sleep(2);
            Interlocked.Decrement(ref running);
            return atOnce;
        }
    }

    [Fact]
    public async Task A_tenant_gets_a_turn_while_another_fills_every_thread()
    {
        var pool = new ComputePool(threads: 2, memory: 1000);
        using var stop = new CancellationTokenSource();
        var endless = Enumerable.Range(0, 4).Select(_ => pool.Run("busy", RunUntilCancelled, stop.Token)).ToList();
        for (var index = 0; index < 20; index++)
            Assert.Equal(7, await pool.Run("small", _ => 7, default).WaitAsync(Patience));
        await stop.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => Task.WhenAll(endless).WaitAsync(Patience));

        static int RunUntilCancelled(Work work)
        {
            work.For(2, (_, part) =>
            {
                while (true)
                    part.Checkpoint();
            });
            return 0;
        }
    }

    [Fact]
    public async Task Results_keep_their_order_and_a_failing_source_comes_last()
    {
        List<int> results = [];
        await Assert.ThrowsAsync<InputException>(async () =>
        {
            await foreach (var result in InOrder.Map(TwentyThenAFault(), window: 4, LaterOnesFinishSooner))
                results.Add(result);
        });
        Assert.Equal(Enumerable.Range(0, 20), results);

        static IEnumerable<int> TwentyThenAFault()
        {
            for (var index = 0; index < 20; index++)
                yield return index;
            throw new InputException("bad");
        }

        static async Task<int> LaterOnesFinishSooner(int index, CancellationToken cancellation)
        {
            await Task.Delay(20 - index, cancellation);
            return index;
        }
    }
}
