using System.Diagnostics;
using CfdCluster.Grains.Tenants;

namespace CfdCluster.Grains.Tests.Tenants;

public class RequestRateTests
{
    [Theory]
    [InlineData(1e-300)]
    [InlineData(0.001)]
    public void A_rate_below_one_allows_one_request_and_a_new_quota_holds_at_once(double perSecond)
    {
        using var rate = new RequestRate();
        Assert.Equal(1, Taken(rate, perSecond, requests: 10));
        Assert.Equal(10, Taken(rate, perSecond: 10, requests: 10));
        Assert.Equal(1, Taken(rate, perSecond, requests: 10));
    }

    [Theory]
    [InlineData(1e9)]
    [InlineData(1e299)]
    public void A_huge_rate_refuses_nothing(double perSecond)
    {
        using var rate = new RequestRate();
        Assert.Equal(100_000, Taken(rate, perSecond, requests: 100_000));
    }

    /// <summary>Both bounds come from the time that really passed, so a slow machine cannot break them.</summary>
    [Fact]
    public async Task Tokens_come_back_in_proportion_to_the_time_and_not_a_second_at_a_time()
    {
        const int PerSecond = 1000;
        using var rate = new RequestRate();
        var sinceStart = Stopwatch.StartNew();
        var burst = Taken(rate, PerSecond, requests: 20 * PerSecond);
        var sinceEmpty = Stopwatch.StartNew();
        await Task.Delay(100);
        var earned = (int)(PerSecond * Math.Min(1, sinceEmpty.Elapsed.TotalSeconds));
        var later = Taken(rate, PerSecond, requests: 20 * PerSecond);
        var most = PerSecond * (1 + sinceStart.Elapsed.TotalSeconds);
        Assert.InRange(burst + later, PerSecond + earned - 1, most);
    }

    private static int Taken(RequestRate rate, double perSecond, int requests) =>
        Enumerable.Range(0, requests).Count(_ => rate.TryTake(perSecond));
}
