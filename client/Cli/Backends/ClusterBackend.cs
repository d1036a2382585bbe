using CfdCluster.Contracts;
using CfdCluster.Formats;
using CfdCluster.Planning;
using CfdCluster.Silo;

namespace CfdCluster.Cli.Backends;

/// <summary>Runs queries as the client of an Orleans cluster that it starts in this process.</summary>
internal sealed class ClusterBackend(EmbeddedCluster cluster, ModelSource source, Vocabulary vocabulary, int threads) : WindowedBackend(vocabulary, threads)
{
    private readonly ModelRef model = cluster.Models.Add(tenant: "", source);

    public static async Task<IBackend> Start(ModelSource source, Vocabulary vocabulary, int silos, int threads, long memory) =>
        new ClusterBackend(await EmbeddedCluster.Start(silos, new(threads, memory), CancellationToken.None), source, vocabulary, silos * threads);

    public override async ValueTask DisposeAsync()
    {
        await cluster.DisposeAsync();
        await base.DisposeAsync();
    }

    protected override async Task<Result> Solve(Query query, InputLine line, CancellationToken cancellation) =>
        ResultJson.Read(source.Kind, await cluster.Client.AskLine(model, source.Kind, query, line, cancellation));
}
