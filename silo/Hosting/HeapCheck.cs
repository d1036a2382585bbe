using CfdCluster.Formats;
using CfdCluster.Grains;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace CfdCluster.Silo;

/// <summary>
/// Warns of a budget that the heap cannot hold. In a container .NET limits its heap to three quarters of the
/// container's memory, and an allocation past that fails though the container has room.
/// </summary>
internal sealed partial class HeapCheck(SiloBudget budget, ILogger<HeapCheck> log) : IHostedService
{
    public Task StartAsync(CancellationToken cancellationToken)
    {
        var heap = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
        var needed = budget.Memory + budget.ModelBytes;
        if (needed > heap)
            LogTooLarge(log, Wording.Bytes(needed), Wording.Bytes(heap));
        return Task.CompletedTask;
    }

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    [LoggerMessage(
        LogLevel.Warning,
        "The budget and the models may take {Needed}, but .NET's heap is limited to {Heap}. "
            + "Lower Cfd:Memory, or give a container twice as much as that setting"
    )]
    private static partial void LogTooLarge(ILogger log, string needed, string heap);
}
