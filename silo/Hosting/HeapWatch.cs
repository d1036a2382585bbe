using CfdCluster.Grains.Compute;
using CfdCluster.Text;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace CfdCluster.Silo.Hosting;

/// <summary>
/// Keeps garbage within the budget. The budget counts only what is in use, and on a machine with memory to spare the
/// collector lets garbage grow to several times that.
/// </summary>
internal sealed partial class HeapWatch(SiloBudget budget, ILogger<HeapWatch> log) : BackgroundService
{
    /// <summary>A heap that is full of live values is not collected again until this much more is allocated.</summary>
    private const long LeastGarbage = 32 << 20;

    private static readonly TimeSpan Period = TimeSpan.FromMilliseconds(50);

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        WarnOfHeapLimit();
        var idleHeap = GC.GetTotalMemory(forceFullCollection: false);
        var heapAfterCollection = idleHeap;
        using var timer = new PeriodicTimer(Period);
        while (await timer.WaitForNextTickAsync(stoppingToken))
        {
            var heap = GC.GetTotalMemory(forceFullCollection: false);
            heapAfterCollection = Math.Min(heapAfterCollection, heap);
            var isNearBudget = heap - idleHeap >= budget.Memory * 3 / 4;
            var mayHoldGarbage = heap - heapAfterCollection >= Math.Max(LeastGarbage, budget.Memory / 8);
            if (!isNearBudget || !mayHoldGarbage)
                continue;
            GC.Collect();
            heapAfterCollection = GC.GetTotalMemory(forceFullCollection: false);
        }
    }

    /// <summary>
    /// In a container .NET limits its heap to three quarters of the container's memory, and an allocation past that
    /// fails though the container has room.
    /// </summary>
    private void WarnOfHeapLimit()
    {
        var limit = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
        var needed = budget.Memory + budget.ModelBytes;
        if (needed > limit)
            LogTooLarge(log, Wording.Bytes(needed), Wording.Bytes(limit));
    }

    [LoggerMessage(
        LogLevel.Warning,
        "The budget and the models may take {Needed}, but .NET's heap is limited to {Limit}. "
            + "Lower Cfd:Memory, or give a container twice as much as that setting"
    )]
    private static partial void LogTooLarge(ILogger log, string needed, string limit);
}
