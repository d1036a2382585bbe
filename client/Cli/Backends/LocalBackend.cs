using CfdCluster.Formats;
using CfdCluster.Planning;

namespace CfdCluster.Cli.Backends;

/// <summary>Runs the engine in this process. Inputs share the threads, and a lone input has them all.</summary>
internal sealed class LocalBackend(ModelKind kind, Model model, ComputePool pool) : WindowedBackend(kind, pool.Threads)
{
    public override double? Progress => pool.Progress;

    protected override Task<Result> Solve(Query query, CancellationToken cancellation) => pool.Run("", work => model.Solve(query, work), cancellation);
}
