using System.Collections.Concurrent;
using System.Diagnostics;
using CfdCluster.Contracts.Faults;
using CfdCluster.Contracts.Monitoring;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace CfdCluster.Silo.Storage;

/// <summary>Reports the calls to the store that fail, and remembers which writes fail for a lasting reason.</summary>
internal sealed partial class StoreHealth
{
    /// <summary>
    /// A process that is not ready gets no requests, so a failed write may never be tried again. It is forgotten after
    /// this long, which is more than a job waits between its tries.
    /// </summary>
    private static readonly TimeSpan Remembered = TimeSpan.FromSeconds(20);

    private static readonly TimeSpan BetweenLogLines = TimeSpan.FromSeconds(10);

    /// <summary>When each kind of write last failed for a lasting reason.</summary>
    private readonly ConcurrentDictionary<string, long> failedWrites = new();

    /// <summary>When each kind of error was last logged.</summary>
    private readonly long[] logged = new long[Enum.GetValues<StoreErrorKind>().Length];

    public ILogger Log { get; set; } = NullLogger.Instance;

    public bool HasFailingWrites => failedWrites.Values.Any(time => Stopwatch.GetElapsedTime(time) < Remembered);

    /// <summary>Set by each lasting failure of a write, since its cause may be a disk with little room left.</summary>
    public bool DoubtsRoom { get; set; }

    /// <summary>A small write can succeed while a large one fails, so each kind of write clears only itself.</summary>
    public void NoteSuccess(string write) => failedWrites.TryRemove(write, out _);

    /// <summary>Returns the fault to throw.</summary>
    /// <param name="error">Why the call failed.</param>
    /// <param name="write">The name of the write, or null for a read.</param>
    public FaultException NoteFailure(StoreError error, string? write)
    {
        if (error.Kind == StoreErrorKind.BadValue)
            return new(Fault.BadInput, $"the store cannot hold a value of this request: {error.Reason}");

        var isLasting = error.Kind == StoreErrorKind.Lasting;
        if (isLasting && write is not null)
        {
            failedWrites[write] = Stopwatch.GetTimestamp();
            DoubtsRoom = true;
        }
        var kind = isLasting ? "lasting" : "passing";
        Telemetry.StoreErrors.Add(1, new KeyValuePair<string, object?>("kind", kind));
        if (Stopwatch.GetElapsedTime(logged[(int)error.Kind]) > BetweenLogLines)
        {
            logged[(int)error.Kind] = Stopwatch.GetTimestamp();
            LogFailure(Log, isLasting ? LogLevel.Error : LogLevel.Warning, kind, error.Detail);
        }
        var state = isLasting ? "is not available until it is repaired" : "is not available";
        return new(Fault.Unavailable, $"the store {state}: {error.Reason}") { IsLasting = isLasting };
    }

    [LoggerMessage(Message = "The store has a {Kind} error: {Detail}")]
    private static partial void LogFailure(ILogger log, LogLevel level, string kind, string detail);
}
