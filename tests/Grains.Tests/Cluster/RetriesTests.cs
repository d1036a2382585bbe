using CfdCluster.Contracts.Cluster;
using CfdCluster.Contracts.Faults;

namespace CfdCluster.Grains.Tests.Cluster;

public class RetriesTests
{
    [Fact]
    public async Task Every_try_runs_on_the_callers_scheduler_as_a_grain_needs()
    {
        var scheduler = new ConcurrentExclusiveSchedulerPair().ExclusiveScheduler;
        List<TaskScheduler> tries = [];
        await new TaskFactory(scheduler).StartNew(() => Retries.Run(FailTwice, default)).Unwrap();
        Assert.Equal([scheduler, scheduler, scheduler], tries);

        async Task FailTwice()
        {
            tries.Add(TaskScheduler.Current);
            await Task.Delay(1);
            if (tries.Count < 3)
                throw new AttemptLostException();
        }
    }

    [Fact]
    public async Task A_fault_in_the_callers_terms_is_not_tried_again()
    {
        var fault = new FaultException(Fault.Unavailable, "the store is away");
        var tries = 0;
        Assert.Same(fault, await Assert.ThrowsAsync<FaultException>(() => Retries.Run(Fail, default)));
        Assert.Equal(1, tries);

        Task Fail()
        {
            tries++;
            throw fault;
        }
    }

    [Theory]
    [InlineData(6, true)]
    [InlineData(10, false)]
    public void A_call_that_timed_out_is_tried_again_only_if_another_timeout_would_fit(int seconds, bool isAllowed) =>
        Assert.Equal(isAllowed, new Outage().AllowsAnotherTry(new TimeoutException(), TimeSpan.FromSeconds(seconds)));

    [Fact]
    public void Long_work_may_meet_ten_outages_and_no_more()
    {
        var outage = new Outage();
        var allowed = Enumerable
            .Range(0, 20)
            .Count(_ => outage.AllowsAnotherTry(new AttemptLostException(), TimeSpan.FromMinutes(1)));
        Assert.Equal(10, allowed);
    }
}
