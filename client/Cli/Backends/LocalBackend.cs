using CfdCluster.Compute;
using CfdCluster.Core;
using CfdCluster.Core.Queries;
using CfdCluster.Inference;

namespace CfdCluster.Cli.Backends;

/// <summary>Runs the engine in this process. Inputs share the threads, and a lone input has them all.</summary>
internal sealed class LocalBackend(Model model, ComputePool pool) : IBackend
{
    public Vocabulary Vocabulary => model.Vocabulary;

    public double? Progress => pool.Progress;

    public async IAsyncEnumerable<(InputLine Line, Result Result)> Solve(InputFile inputs, Query query)
    {
        // Subdiagrams would only cost time here, so auto makes none.
        if (query.Split == Split.Auto)
            query = query with { Split = Split.None };
        var together = inputs.IsWhole ? model.InputsAtOnce(query, new(1, pool.Memory, default)) : 1;
        var window = Math.Max(2, IBackend.InputsPerThread / together) * pool.Threads;
        await foreach (
            var group in InOrder.Map(inputs.Lines.Chunk(together), window, (lines, stop) =>
                pool.Run("", work => lines.Zip(model.SolveEach(query, lines, work)).ToList(), stop)
            )
        )
            foreach (var pair in group)
                yield return pair;
    }

    public Task<string> Explain(Query query) =>
        pool.Run("", work => model.Plan(query, work).ExplainWithMethod(), default);

    public ValueTask DisposeAsync() => ValueTask.CompletedTask;
}
