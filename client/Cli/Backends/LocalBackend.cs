using CfdCluster.Formats;
using CfdCluster.Planning;

namespace CfdCluster.Cli.Backends;

/// <summary>Runs the engine in this process. Inputs share the threads, and a lone input has them all.</summary>
internal sealed class LocalBackend(Model model, ComputePool pool) : WindowedBackend(model.Vocabulary, pool.Threads)
{
    public override double? Progress => pool.Progress;

    /// <summary>Regions would only cost time here, so <c>auto</c> makes none.</summary>
    protected override Task<Result> Solve(Query query, InputLine line, CancellationToken cancellation) =>
        pool.Run("", work => model.SolveEach(query.Split == Split.Auto ? query with { Split = Split.None } : query, [line], work).Single(), cancellation);
}
