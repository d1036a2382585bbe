using CfdCluster.Compute;
using CfdCluster.Contracts.Models;
using CfdCluster.Contracts.Queries;
using CfdCluster.Core;
using CfdCluster.Core.Queries;
using CfdCluster.Inference;
using CfdCluster.Silo.Hosting;

namespace CfdCluster.Cli.Queries;

/// <summary>Runs queries as the client of an Orleans cluster that it starts in this process.</summary>
internal sealed class ClusterBackend(EmbeddedCluster cluster, ModelSource source, Vocabulary vocabulary, int threads)
    : IBackend
{
    private readonly ModelRef model = cluster.Models.Add(tenant: "", source);

    public Vocabulary Vocabulary { get; } = vocabulary;

    public double? Progress => null;

    public static async Task<IBackend> Start(
        ModelSource source,
        Vocabulary vocabulary,
        int silos,
        int threads,
        long memory
    )
    {
        var cluster = await EmbeddedCluster.Start(silos, new(threads, memory), CancellationToken.None);
        return new ClusterBackend(cluster, source, vocabulary, silos * threads);
    }

    public IAsyncEnumerable<(InputLine Line, Result Result)> Solve(InputFile inputs, Query query) =>
        InOrder.Map(inputs.Lines, IBackend.InputsPerThread * threads, async (line, cancellation) =>
        {
            var json = await cluster.Client.AskLine(model, source.Kind, query, line, cancellation);
            return (line, ResultJson.Read(source.Kind, json));
        });

    public ValueTask DisposeAsync() => cluster.DisposeAsync();
}
