using CfdCluster.Contracts;
using CfdCluster.Formats;
using CfdCluster.Planning;
using Orleans.Concurrency;
using Orleans.Placement;
using Orleans.Runtime.Placement;

namespace CfdCluster.Grains;

/// <summary>A corpus spreads by shard. Its inputs seldom repeat, so each runs whole on this silo, with no grain and no memo of its own.</summary>
[Reentrant, HashBasedPlacement]
internal sealed class ShardGrain(IJobStore jobs, SiloCompute compute) : Grain, IShardGrain
{
    private readonly SingleFlight<(string Job, long First), bool> running = new();

    public async Task<int> Run(ShardCall shard, CancellationToken cancellation)
    {
        // The hint that placed this grain must not follow its calls to others.
        RequestContext.Remove(IPlacementDirector.PlacementHintKey);
        await running.Run((shard.Job, shard.First), () => Solve(shard, cancellation), cancellation);
        return compute.Pool.Threads;
    }

    private async Task<bool> Solve(ShardCall shard, CancellationToken cancellation)
    {
        if (await jobs.Inputs(shard.Job, shard.First) is not { } inputs) return false;
        var model = await compute.Model(shard.Model, cancellation);
        var kind = model.Vocabulary.Kind;
        var query = QueryParameters.Read(kind, shard.Options) with { MostCells = shard.MostCells };
        var (lines, errors) = query.Split.Cells < Split.Auto.Cells
            ? Write(await Divide(shard.Model, kind, query, Shard.Lines(inputs, kind), cancellation))
            : await compute.Run(shard.Model.Tenant, work => Write(model.SolveEach(query with { Split = Split.None }, Shard.Lines(inputs, kind), work)), cancellation);
        await jobs.Finish(shard.Model.Tenant, shard.Job, shard.First, lines, errors);
        return true;
    }

    /// <summary>A job that asks for fine subdiagrams gets them, through a query grain for each input.</summary>
    private async Task<List<Result>> Divide(ModelRef model, ModelKind kind, Query query, List<InputLine> inputs, CancellationToken cancellation)
    {
        List<Result> results = [];
        foreach (var line in inputs) results.Add(ResultJson.Read(kind, await GrainFactory.AskLine(model, kind, query, line, cancellation)));
        return results;
    }

    private static (byte[] Lines, int Errors) Write(IEnumerable<Result> results)
    {
        var (lines, errors) = (new MemoryStream(), 0);
        foreach (var result in results)
        {
            lines.Write(ResultJson.Write(result).Span);
            lines.WriteByte((byte)'\n');
            errors += result.Status == Status.Error ? 1 : 0;
        }
        return (lines.ToArray(), errors);
    }
}
