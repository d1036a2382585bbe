using CfdCluster.Core;
using CfdCluster.Core.Queries;

namespace CfdCluster.Cli.Queries;

/// <summary>Where queries run. Every backend gives the same answers.</summary>
internal interface IBackend : IAsyncDisposable
{
    /// <summary>Enough that one long sentence seldom leaves the other threads with nothing to start.</summary>
    const int InputsPerThread = 32;

    Vocabulary Vocabulary { get; }

    /// <summary>The part of the work started so far that is done, where that can be seen.</summary>
    double? Progress { get; }

    /// <summary>One result for each input, in order. A bad input's result has the status <c>error</c>.</summary>
    IAsyncEnumerable<(InputLine Line, Result Result)> Solve(InputFile inputs, Query query);
}
