using CfdCluster.Compute;
using CfdCluster.Core;
using CfdCluster.Core.Queries;
using CfdCluster.Inference;

namespace CfdCluster.Cli.Queries;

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

        // A model may solve a group of inputs together, one in each lane. A few groups wait for each thread.
        var groupSize = inputs.IsWhole ? model.InputsAtOnce(query, new(1, pool.Memory, default)) : 1;
        var groupsAtOnce = Math.Max(2, IBackend.InputsPerThread / groupSize) * pool.Threads;
        var solvedGroups = InOrder.Map(inputs.Lines.Chunk(groupSize), groupsAtOnce, (lines, stop) =>
            pool.Run("", work => lines.Zip(model.SolveEach(query, lines, work)).ToList(), stop)
        );
        await foreach (var group in solvedGroups)
        {
            foreach (var solved in group)
                yield return solved;
        }
    }

    public Task<string> Explain(Query query) =>
        pool.Run("", work => model.Plan(query, work).ExplainWithMethod(), default);

    public ValueTask DisposeAsync() => ValueTask.CompletedTask;
}
