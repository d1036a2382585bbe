using CfdCluster.Formats;
using CfdCluster.Planning;

namespace CfdCluster.Cli.Backends;

/// <summary>Where queries run. Every backend gives the same answers.</summary>
internal interface IBackend : IAsyncDisposable
{
    Vocabulary Vocabulary { get; }

    /// <summary>The part of the work started so far that is done, where that can be seen.</summary>
    double? Progress { get; }

    /// <summary>One result for each input, in order. A bad input's result has the status <c>error</c>.</summary>
    IAsyncEnumerable<(InputLine Line, Result Result)> Solve(IEnumerable<InputLine> inputs, Query query);
}

/// <summary>A backend that is given the inputs one by one, a window of them at a time.</summary>
internal abstract class WindowedBackend(Vocabulary vocabulary, int threads) : IBackend
{
    /// <summary>Enough that one long sentence seldom leaves the other threads with nothing to start.</summary>
    private const int InputsPerThread = 32;

    public Vocabulary Vocabulary { get; } = vocabulary;

    public virtual double? Progress => null;

    public IAsyncEnumerable<(InputLine Line, Result Result)> Solve(IEnumerable<InputLine> inputs, Query query) =>
        InOrder.Map(inputs, InputsPerThread * threads, async (line, cancellation) => (line, await Solve(query, line, cancellation)));

    public virtual ValueTask DisposeAsync() => ValueTask.CompletedTask;

    protected abstract Task<Result> Solve(Query query, InputLine line, CancellationToken cancellation);
}
